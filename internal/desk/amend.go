package desk

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/base/tomlfile"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Amend returns a configuration with what operators have added today laid over it.
func Amend(base *agent.Config, amendments []journal.Amendment) (*agent.Config, error) {
	config := *base
	policy := &config.Policy
	policy.Limits.BySymbol = map[market.Symbol]risk.SymbolLimits{}
	maps.Copy(policy.Limits.BySymbol, base.Policy.Limits.BySymbol)
	for _, a := range amendments {
		switch {
		case a.Limit != nil:
			if err := setLimit(&policy.Limits, a.Limit); err != nil {
				return nil, err
			}
		case !slices.Contains(base.Policy.ShortSales.Locates, *a.Locate): // or else it has since been put in the file
			policy.ShortSales.Locates = append(slices.Clip(policy.ShortSales.Locates), *a.Locate)
		}
	}
	return &config, nil
}

var (
	limitName  = regexp.MustCompile(`^[a-z_]+$`)
	limitValue = regexp.MustCompile(`^(\d+)(\.\d+)?$`)
)

func setLimit(limits *risk.Limits, l *journal.TemporaryLimit) error {
	parts := limitValue.FindStringSubmatch(l.Value)
	if !limitName.MatchString(l.Name) || parts == nil {
		return errors.New("give a key of the [limits] table and a plain number, such as max_order_shares 2000")
	}
	setting := fmt.Appendf(nil, "%s = %q", l.Name, l.Value)
	if parts[2] == "" {
		setting = fmt.Appendf(nil, "%s = %s", l.Name, l.Value)
	}
	var err error
	var target reflect.Value
	if own := limits.BySymbol[l.Symbol]; l.Symbol != "" {
		_, err = tomlfile.Decode("a symbol's limits", setting, &own)
		limits.BySymbol[l.Symbol], target = own, reflect.ValueOf(own)
	} else {
		_, err = tomlfile.Decode("the limits", setting, limits)
		target = reflect.ValueOf(*limits)
	}
	if err != nil { // there is no file, so no line to name
		_, cause, _ := strings.Cut(err.Error(), ":1: ")
		return errors.New(cmp.Or(cause, err.Error()))
	}
	for _, field := range reflect.VisibleFields(target.Type()) {
		if value := target.FieldByIndex(field.Index); field.Tag.Get("toml") == l.Name && (value.Int() <= 0 || value.Int() >= int64(market.MaxMoney)) {
			return fmt.Errorf("%s must be above zero, and under 100 billion", l.Name)
		}
	}
	return nil
}
