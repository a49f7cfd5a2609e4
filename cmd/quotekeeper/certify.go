package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/certify"
	"github.com/quotekeeper/quotekeeper/market"
)

func certifyCommand() *cobra.Command {
	source := desk.Source{Purpose: desk.ToTrade}
	var symbol, price string
	c := &cobra.Command{
		Use:     "certify",
		Short:   "Take a test symbol through a simulator's or a certification venue's port, and say what holds there",
		Example: "  quotekeeper certify --config desk/desk.toml --symbol ZVZZT --price 10",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) (err error) {
			options := certify.Options{Wall: time.Now(), Log: logger(c)}
			if options.Symbol, err = market.ParseSymbol(symbol); err != nil {
				return fmt.Errorf("--symbol: %w", err)
			}
			if err := options.Price.UnmarshalText([]byte(price)); err != nil {
				return fmt.Errorf("--price: %w", err)
			} else if options.Price < market.Cent || options.Price > market.MaxPrice {
				return fmt.Errorf("--price must be from %s to %s", market.Cent, market.MaxPrice)
			}
			if options.Desk, err = desk.Load(source); err != nil {
				return err
			}
			trading.Store(true)
			result, err := certify.Run(c.Context(), options)
			if result != nil && result.Tested() {
				fmt.Fprint(c.OutOrStdout(), result)
			}
			if err == nil && result.Refuted() {
				return errFound
			}
			return err
		},
	}
	required(c, &source.File, "config", "the desk file")
	required(c, &symbol, "symbol", "a test symbol that the venue trades")
	required(c, &price, "price", "about where the venue has it; orders rest 5% to 8% away")
	return c
}
