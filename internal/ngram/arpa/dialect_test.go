package arpa

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/ngram"
)

func TestNamedUnknownWord(t *testing.T) {
	for name, text := range map[string]string{
		"alone":        edit("<unk>", "OOV", "-0.5\tb </s>", "-0.5\tb OOV"),
		"beside <unk>": edit("1=5", "1=6", "-2\t<unk>", "-7\t<unk>\n-2\tOOV", "-0.5\tb </s>", "-0.5\tb OOV"),
	} {
		m, warnings, err := readWith(text, textio.Options{UnknownWord: "OOV"})
		require.NoError(t, err, name)
		require.Empty(t, warnings, name)
		require.Equal(t, []float32{-2, -0.75, -0.5, -2}, scores(m, ngram.State{}, "zzz b zzz OOV"), name)
		require.Equal(t, "OOV", m.Vocabulary().UnknownSpelling(), name)
	}
	_, warnings, err := readWith(clean, textio.Options{UnknownWord: "OOV"})
	require.NoError(t, err)
	require.Contains(t, warnings, `"OOV", which is not a word of the model`)
}

func TestClampPositive(t *testing.T) {
	text := edit("-0.125", "0.3")
	_, _, err := read(text)
	require.ErrorContains(t, err, "lm:14: the log probability 0.3 is positive; --clamp-positive")
	m, warnings, err := readWith(text, textio.Options{ClampPositive: true})
	require.NoError(t, err)
	require.Contains(t, warnings, "lm:14:")
	require.Equal(t, []float32{-0.5, 0}, scores(m, ngram.State{}, "à b"))
}

func TestTwoTrueEndsAreAnError(t *testing.T) {
	_, _, err := read(edit("-1\t</s>", "-1\t</s>\n-1.5\t</s>"))
	require.ErrorContains(t, err, "has other values on line 8")
}

func TestIRSTLMForms(t *testing.T) {
	m, _, err := read("iARPA\n\n" + edit("-0.25\t<s>", "-1\t<s>", "-0.125", "-0.5"))
	require.NoError(t, err)
	want := []float64{math.Log10(0.1 + 0.1), math.Log10(2 * math.Pow(10, -0.5))}
	require.InDeltaSlice(t, want, scores(m, ngram.State{}, "<s> à b")[1:], 1e-6)

	_, _, err = read("qARPA 2 256 256\n" + clean)
	require.ErrorContains(t, err, "quantised IRSTLM model")
}

func TestIARPAAgreesWithCompileLM(t *testing.T) {
	const home = "/usr/lib/irstlm"
	if _, err := os.Stat(home + "/bin/build-lm.sh"); err != nil {
		t.Skip("IRSTLM is not installed")
	}
	text, err := filepath.Abs("../../../examples/data/train.txt")
	require.NoError(t, err)
	script := exec.Command("bash", "-ec", `add-start-end.sh < "$0" > text
		build-lm.sh -i text -n 4 -k 1 -o lm.ilm.gz -t stat; gunzip lm.ilm.gz; compile-lm --text=yes lm.ilm lm.arpa`, text)
	script.Dir = t.TempDir()
	script.Env = append(os.Environ(), "IRSTLM="+home, "PATH="+home+"/bin:"+os.Getenv("PATH"))
	output, err := script.CombinedOutput()
	require.NoError(t, err, "%s", output)
	content := func(name string) string {
		data, err := os.ReadFile(filepath.Join(script.Dir, name))
		require.NoError(t, err)
		return string(data)
	}
	require.True(t, strings.HasPrefix(content("lm.ilm"), "iARPA"))
	got, _, err := read(content("lm.ilm"))
	require.NoError(t, err)
	want, _, err := read(content("lm.arpa"))
	require.NoError(t, err)
	words := strings.Join(strings.Fields(content("text")), " ")
	require.InDeltaSlice(t, scores(want, ngram.State{}, words), scores(got, ngram.State{}, words), 1e-4)
}
