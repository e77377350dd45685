# Writes the flat bigram that Julius needs beside the plugin: awk -f flat-ngram.awk DICTIONARY > flat.arpa
function add(word) {
    if (!(word in seen)) {
        seen[word]
        words[++count] = word
    }
}

BEGIN { add("<unk>"); add("<s>"); add("</s>") }
NF { add($1) }
END {
    printf "\\data\\\nngram 1=%d\nngram 2=1\n\n\\1-grams:\n", count
    for (i = 1; i <= count; i++)
        printf "-1\t%s\t0\n", words[i]
    printf "\n\\2-grams:\n-1\t<s> </s>\n\n\\end\\\n"
}
