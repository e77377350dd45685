package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
)

func newInspectCommand(a *app) *cobra.Command {
	var verify, recipe bool
	c := &cobra.Command{
		Use:     "inspect FILE",
		Short:   "Say what a model, lattice, dictionary or other input is and holds",
		Example: "  twopass inspect model.tpm --verify",
		Args:    cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			describe := twopass.Inspect
			if recipe {
				describe = recipeOf
			}
			text, err := describe(args[0], twopass.OpenOptions{Options: a.options(), Verify: verify})
			if err != nil {
				return err
			}
			_, err = fmt.Fprint(c.OutOrStdout(), text)
			return err
		},
	}
	c.Flags().BoolVar(&verify, "verify", false, "check every byte of a .tpm file")
	c.Flags().BoolVar(&recipe, "recipe", false, "print only the model's recipe, which build --recipe reads")
	return c
}

func recipeOf(path string, o twopass.OpenOptions) (string, error) {
	m, err := twopass.Open(path, o)
	if err != nil {
		return "", err
	}
	defer m.Close()
	if m.Recipe() == "" {
		return "", fmt.Errorf("%s has no recipe; only a model from twopass build does", path)
	}
	return m.Recipe(), nil
}
