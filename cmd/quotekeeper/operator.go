package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/internal/desk"
)

func operatorCommand() *cobra.Command {
	const example = "  quotekeeper operator add surveillance --role viewer --config desk/desk.toml"
	var file string
	var role desk.Role
	add := &cobra.Command{
		Use:     "add NAME",
		Short:   "Add an operator, and print the token, which is not kept",
		Example: example,
		Args:    cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			if role == 0 {
				return errors.New("give --role viewer, trader or risk")
			}
			d, err := desk.LoadControl(file)
			if err != nil {
				return err
			}
			token, err := desk.AddOperator(d.Path(d.Control.Operators), args[0], role)
			if err != nil {
				return err
			}
			fmt.Fprintln(c.OutOrStdout(), token)
			c.PrintErrln("A running desk takes the token after `ctl reload`.")
			return nil
		},
	}
	required(add, &file, "config", "the desk file")
	optionalText(add, &role, "role", "viewer, trader or risk: the operator's `role` (required)")
	c := group("operator", "Manage who may reach a running desk", add)
	c.Example = example
	return c
}
