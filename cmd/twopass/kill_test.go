package main

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

// Each command is killed ever later, until it finishes. Its output must always be
// the old file or the whole new one.
func TestAKillLeavesTheOldOutputWhole(t *testing.T) {
	for _, command := range []string{
		"train many.txt --order 5", "build --text many.txt --order 5", "tune model.tpm lattices --ref reference.txt",
	} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			output := shell(t, workspace(t), fmt.Sprintf(`
				for i in {1..6000}; do echo "w$((i %% 97)) w$((i %% 101)) w$((i %% 103)) w$((i %% 107)) w$i"; done > many.txt
				mkdir out tmp; export TMPDIR=$PWD/tmp
				twopass %[1]s -o whole > /dev/null
				echo old > old
				for ((ms = 1; ; ms += 1 + ms / 4)); do
					cp old out/file
					twopass %[1]s -o out/file > /dev/null & sleep $((ms / 1000)).$(printf %%03d $((ms %% 1000)))
					kill -9 $! 2> /dev/null || true
					if wait $!; then break; fi
					cmp -s out/file old || cmp out/file whole
				done
				cmp out/file whole && echo whole`, command))
			require.Equal(t, "whole\n", output)
		})
	}
}
