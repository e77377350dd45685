// Package examples_test runs the example programs against an installed libtwopass, inside the
// recognisers that they are for, and installs the project in each documented way. These tests
// build a great deal, so they run only with TWOPASS_HOSTS set, as .ci/hosts does.
package examples_test

import (
	"os"
	"testing"
)

func needHosts(t *testing.T) {
	t.Helper()
	if os.Getenv("TWOPASS_HOSTS") == "" {
		t.Skip("run .ci/hosts, or set TWOPASS_HOSTS=1")
	}
	t.Parallel()
}
