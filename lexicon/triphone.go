package lexicon

// wordEdge is the context of a phone at the start or the end of a word.
const wordEdge = "#"

// Triphones returns the dictionary in word-internal triphones, named as in HTK
// and with "#" for the edge of the word: "t u d u" becomes
// "#-t+u t-u+d u-d+u d-u+#". Pauses such as "sil" and "sp" take no context and
// count as an edge for their neighbours.
func (d *Dictionary) Triphones() *Dictionary {
	out := &Dictionary{Entries: make([]Pronunciation, len(d.Entries))}
	names := map[[3]string]string{}
	for i, entry := range d.Entries {
		context := func(j int) string {
			if j < 0 || j == len(entry.Units) || isPause(entry.Units[j]) {
				return wordEdge
			}
			return entry.Units[j]
		}
		units := make([]string, len(entry.Units))
		for j, phone := range entry.Units {
			if isPause(phone) {
				units[j] = phone
				continue
			}
			key := [3]string{context(j - 1), phone, context(j + 1)}
			if names[key] == "" {
				names[key] = key[0] + "-" + phone + "+" + key[2]
			}
			units[j] = names[key]
		}
		out.Entries[i] = Pronunciation{Word: entry.Word, Units: units, Prob: entry.Prob}
	}
	return out
}
