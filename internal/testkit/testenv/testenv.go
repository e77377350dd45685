// Package testenv finds what tests need from outside the repository, and writes
// their small files. It imports nothing from the project.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Data returns the path of a file or folder under $TWOPASS_DATA. It skips the
// test if that is unset or under -short.
func Data(t testing.TB, name string) string {
	t.Helper()
	root := os.Getenv("TWOPASS_DATA")
	if root == "" {
		t.Skip("set TWOPASS_DATA to the evaluation data to run this test")
	}
	if testing.Short() {
		t.Skip("tests on the evaluation data do not run under -short")
	}
	path := filepath.Join(root, name)
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("TWOPASS_DATA is incomplete: %v", err)
	}
	return path
}

// Tool returns the path of a program, or skips the test and names the Debian
// package that has it. The name may be an absolute path.
func Tool(t testing.TB, name, debianPackage string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		t.Skipf("install %s to run this test (%s not found)", debianPackage, name)
	}
	return path
}

// PocketSphinxModel returns the path of a file of the stock English model, such
// as "cmudict-en-us.dict", or skips the test.
func PocketSphinxModel(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join("/usr/share/pocketsphinx/model/en-us", name)
	if _, err := os.Stat(path); err != nil || testing.Short() {
		t.Skip("this test needs pocketsphinx-en-us and does not run under -short")
	}
	return path
}

// File writes content to a new temporary folder and returns its path.
func File(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
