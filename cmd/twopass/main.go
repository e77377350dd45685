// Command twopass trains, builds, inspects and applies language models for
// two-pass speech decoders. Each subcommand reads its flags, makes one library
// call and prints the result.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/estimate"
)

// The exit statuses.
const (
	exitBadInput    = 1
	exitBadUsage    = 2
	exitInterrupted = 130
)

func main() {
	reportCrashesBriefly()
	collectWithinAddressLimit()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	go func() {
		// Work that is blocked on its input never sees the context.
		<-ctx.Done()
		stop()
		time.Sleep(2 * time.Second)
		fmt.Fprintln(os.Stderr, "twopass: interrupted")
		os.Exit(exitInterrupted)
	}()
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// commands holds each subcommand's constructor.
var commands = []func(*app) *cobra.Command{
	newBuildCommand, newCountCommand, newDecodeCommand, newDemoCommand, newDrawCommand, newExportCommand,
	newHomophonesCommand, newInspectCommand, newMRMRCommand, newRescoreCommand, newScoreCommand, newTrainCommand,
	newTuneCommand, newWERCommand,
}

// An app holds what all subcommands share.
type app struct {
	*console
	stdout    io.Writer // as it was given, to tell which file it is
	encoding  string
	language  string
	normalize bool
	// How to read another tool's n-gram model.
	unknownWord   string
	clampPositive bool

	started bool // errors before a command starts are cobra's, about usage
}

// options returns the library options that the shared flags select.
func (a *app) options() twopass.Options {
	return twopass.Options{
		Encoding: a.encoding, Normalize: a.normalize, UnknownWord: a.unknownWord, ClampPositive: a.clampPositive,
		Language: a.language, Warn: a.warn, Progress: a.progress,
	}
}

// textOptions is options for the commands that call an internal package.
func (a *app) textOptions() textio.Options {
	return textio.Options{Encoding: a.encoding, Language: textio.Language(a.language), Warn: a.warn, Progress: a.progress}
}

func (a *app) open(path string) (*twopass.Model, error) {
	return twopass.Open(path, twopass.OpenOptions{Options: a.options()})
}

// addNormalizeFlag is for the commands that read running text.
func (a *app) addNormalizeFlag(c *cobra.Command) {
	c.Flags().BoolVar(&a.normalize, "normalize", false, "read raw prose: fold case, drop punctuation, split elisions")
}

// usageError marks an error that a command finds in its flags.
type usageError struct{ error }

func usagef(format string, a ...any) error { return usageError{fmt.Errorf(format, a...)} }

func newRootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "twopass",
		Short: "Language models for two-pass speech decoders",
		Long: "Language models for two-pass speech decoders.\n\n" +
			"MODEL is a .tpm file, an ARPA file or a KenLM or Sphinx binary. Any input may be compressed,\n" +
			"and - is standard input. Text is one sentence a line; an empty line ends a document.",
		Example:       "  twopass demo",
		Version:       twopass.Version(),
		SilenceErrors: true, SilenceUsage: true,
		CompletionOptions: cobra.CompletionOptions{HiddenDefaultCmd: true},
		PersistentPreRunE: func(c *cobra.Command, args []string) error {
			err := errors.Join(c.ValidateRequiredFlags(), c.ValidateFlagGroups(), textio.CheckEncoding(a.encoding),
				textio.Language(a.language).Check())
			if err != nil {
				return err
			}
			a.started = true
			return a.guardOutput(c, args)
		},
	}
	root.PersistentFlags().StringVar(&a.encoding, "encoding", "",
		"code page of input that is not Unicode, such as windows-1252")
	root.PersistentFlags().StringVar(&a.language, "language", "",
		"`code` of the language whose rules for letter case apply, such as tr")
	for _, command := range commands {
		root.AddCommand(command(a))
	}
	a.addModelFlags(root)
	return root
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	a := &app{console: newConsole(stderr), stdout: stdout}
	root := newRootCommand(a)
	if command, _, err := root.Find(args); err == nil {
		args = joinLists(command, args)
	}
	root.SetArgs(args)
	root.SetOut(a.results(stdout))
	root.SetErr(a.results(stderr))
	if len(args) == 0 {
		fmt.Fprint(stderr, root.UsageString())
		return exitBadUsage
	}
	command, err := root.ExecuteContextC(ctx)
	a.clear()
	_, misused := errors.AsType[usageError](err)
	_, badOption := errors.AsType[estimate.OptionError](err)
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		fmt.Fprintln(stderr, "twopass: interrupted; no output file was changed")
		return exitInterrupted
	case misused || badOption || !a.started:
		fmt.Fprintf(stderr, "twopass: %v\nUsage: %s\nRun '%s --help' for more.\n",
			err, command.UseLine(), command.CommandPath())
		return exitBadUsage
	}
	fmt.Fprintf(stderr, "twopass: %v\n", err)
	return exitBadInput
}
