package audit

import (
	"cmp"
	_ "embed" // for the chart's styles
	"fmt"
	"html"
	"html/template"
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// ChartStyle is the CSS that charts need.
//
//go:embed chart.css
var ChartStyle string

// The plot's edges, within a drawing 250 high.
const left, top, bottom = 66.0, 16.0, 212.0

// chart draws one symbol. Floats here are only ever positions on the page.
type chart struct {
	strings.Builder
	*history
	hours       *rulebook.Day
	tier        market.Tier
	from, until market.Time
	low, high   market.Price
	right       float64
}

// Chart draws a symbol's reference, bands, quotes, fills, halts, fallback and breaches as SVG.
func (h *Histories) Chart(security *market.Security, hours *rulebook.Day, from, until market.Time, width int) template.HTML {
	c := &chart{history: cmp.Or(h.bySymbol[security.Symbol], &history{}), hours: hours, tier: security.Tier, from: from, until: max(until, from.Add(time.Minute))}
	c.right = float64(width) - 20
	steps := c.steps()
	if c.scale(steps); c.high == 0 {
		return `<p class="none">No market was recorded.</p>`
	}
	fmt.Fprintf(c, `<svg class="chart" viewBox="0 0 %d 250" role="img" aria-label="%s: the market and our quotes">`, width, html.EscapeString(string(security.Symbol)))
	c.shade("fallback", "pegs", bottom-5, slices.Concat(h.fallbacks, c.fallbacks))
	c.shade("halt", "halted", top-4, c.halts)
	c.axes()
	for side := range 2 {
		c.band(steps, side)
		c.line("reference", steps, func(s *step) market.Price { return s.reference[side] })
		name := [...]string{"bid", "offer"}[side]
		c.line(name, steps, func(s *step) market.Price { return max(s.quote[side], 0) })
		c.line(name+" peg", steps, func(s *step) market.Price { return s.peg(side) })
	}
	c.marks()
	return template.HTML(c.String() + "</svg>")
}

// step is everything drawn, from one instant to the next step's.
type step struct {
	at               market.Time
	reference, quote [2]market.Price
	bands            [2]rulebook.Band
}

func (s *step) limit(side int) market.Price {
	return s.reference[side].Away(market.Buy+market.Side(side), s.bands[side].DefinedLimit)
}

func (s *step) peg(side int) market.Price {
	if s.quote[side] != pegged {
		return 0
	}
	return s.reference[side].Away(market.Buy+market.Side(side), s.bands[side].DesignatedPercentage)
}

func (c *chart) steps() (steps []step) {
	times := []market.Time{c.from, c.until, c.hours.TightFrom, c.hours.TightUntil}
	references, quotes := c.reference.points, c.quotes.points
	for _, p := range slices.Concat(references, quotes) {
		times = append(times, p.at)
	}
	slices.Sort(times)
	var next step
	for _, next.at = range slices.Compact(times) {
		for ; len(references) > 0 && references[0].at <= next.at; references = references[1:] {
			next.reference = references[0].prices
		}
		for ; len(quotes) > 0 && quotes[0].at <= next.at; quotes = quotes[1:] {
			next.quote = quotes[0].prices
		}
		for side, reference := range next.reference {
			next.bands[side] = c.hours.Band(c.tier, reference, next.at)
		}
		if next.at < c.from || next.at > c.until {
			continue
		}
		steps = append(steps, next)
		// Quotes in a halt are only indications, and nothing is owed.
		if slices.ContainsFunc(c.halts, func(s stretch) bool { return s.from <= next.at && next.at < cmp.Or(s.until, c.until) }) {
			steps[len(steps)-1].reference = [2]market.Price{}
		}
	}
	return steps
}

// scale goes by the prices that last, so that a stub or a spike cannot flatten the rest.
func (c *chart) scale(steps []step) {
	for i := 0; i+1 < len(steps); i++ {
		s := &steps[i]
		sane := s.reference[1] <= 3*s.reference[0] || s.reference[0] == 0
		if !sane || steps[i+1].at-s.at < (c.until-c.from)/50_000 {
			continue
		}
		for _, price := range []market.Price{s.limit(0), s.limit(1), s.reference[0], s.reference[1], s.quote[0], s.quote[1]} {
			if price > 0 {
				c.low, c.high = min(cmp.Or(c.low, price), price), max(c.high, price)
			}
		}
	}
	margin := (c.high - c.low) / 25
	c.low, c.high = max(c.low-margin, 0), c.high+margin
}

func (c *chart) x(t market.Time) float64 {
	return left + (c.right-left)*float64(min(max(t, c.from), c.until)-c.from)/float64(c.until-c.from)
}

func (c *chart) y(p market.Price) float64 {
	return bottom - (bottom-top)*float64(min(max(p, c.low), c.high)-c.low)/float64(max(c.high-c.low, 1))
}

func (c *chart) axes() {
	gap := market.Price(100)
	for i := 0; (c.high-c.low)/gap > 6; i++ {
		gap = gap * []market.Price{20, 25, 20}[i%3] / 10
	}
	for p := (c.low/gap + 1) * gap; p < c.high; p += gap {
		fmt.Fprintf(c, `<path class="grid" d="M%g %.1fH%g"/><text x="%g" y="%.1f" text-anchor="end">%s</text>`, left, c.y(p), c.right, left-6, c.y(p)+4, p)
	}
	every := time.Minute
	for _, next := range []time.Duration{5, 15, 30, 60} {
		if c.until.Sub(c.from)/every > time.Duration(c.right/65) {
			every = next * time.Minute
		}
	}
	for t := market.TimeOf(c.from.Eastern().Add(every - 1).Truncate(every)); t <= c.until; t = t.Add(every) {
		fmt.Fprintf(c, `<path class="grid" d="M%.1f %gV%g"/><text x="%.1f" y="244" text-anchor="middle">%s</text>`, c.x(t), top, bottom, c.x(t), t.Eastern().Format("15:04"))
	}
}

func (c *chart) shade(class, label string, labelAt float64, stretches []stretch) {
	for _, s := range stretches {
		if until := cmp.Or(s.until, c.until); until > c.from && s.from < c.until {
			from, width := c.x(s.from), max(c.x(until)-c.x(s.from), 1.5)
			fmt.Fprintf(c, `<rect class="%s" x="%.1f" y="%g" width="%.1f" height="%g"/>`, class, from, top, width, bottom-top)
			if width > 8 {
				fmt.Fprintf(c, `<text class="label" x="%.1f" y="%g" text-anchor="middle">%s</text>`, from+width/2, labelAt, label)
			}
		}
	}
}

// band shades where a quote may rest: from the reference to the Defined Limit.
func (c *chart) band(steps []step, side int) {
	var out, back []string
	for i := range steps {
		if s := &steps[i]; s.reference[side] != 0 && i+1 < len(steps) {
			from, until := c.x(s.at), c.x(steps[i+1].at)
			out = append(out, fmt.Sprintf("%.1f %.1fH%.1f", from, c.y(s.reference[side]), until))
			back = append(back, fmt.Sprintf("%.1f %.1fH%.1f", until, c.y(s.limit(side)), from))
		} else if slices.Reverse(back); len(out) > 0 {
			fmt.Fprintf(c, `<path class="band" d="M%sZ"/>`, strings.Join(append(out, back...), "L"))
			out, back = nil, nil
		}
	}
}

func (c *chart) line(class string, steps []step, price func(*step) market.Price) {
	fmt.Fprintf(c, `<path class="%s" d="`, class)
	var drawn market.Price
	for i := range steps {
		next := price(&steps[i])
		if drawn != 0 && (next != drawn || i == len(steps)-1) {
			fmt.Fprintf(c, "H%.1f", c.x(steps[i].at))
		}
		switch {
		case next == 0 || next == drawn:
		case drawn == 0:
			fmt.Fprintf(c, "M%.1f %.1f", c.x(steps[i].at), c.y(next))
		default:
			fmt.Fprintf(c, "V%.1f", c.y(next))
		}
		drawn = next
	}
	c.WriteString(`"/>`)
}

func (c *chart) marks() {
	for _, fill := range c.fills.points {
		if fill.at < c.from || fill.at > c.until {
			continue
		}
		if price := fill.prices[0]; price != 0 {
			fmt.Fprintf(c, `<path class="bought" d="M%.1f %.1fl5 9h-10z"><title>%s bought at %s</title></path>`, c.x(fill.at), c.y(price), clock(fill.at), price)
		} else {
			fmt.Fprintf(c, `<path class="sold" d="M%.1f %.1fl5 -9h-10z"><title>%s sold at %s</title></path>`, c.x(fill.at), c.y(fill.prices[1]), clock(fill.at), fill.prices[1])
		}
	}
	for _, b := range c.breaches {
		class, height := "breach", 6.0
		if b.violation {
			class, height = "violation", 14
		}
		if b.until >= c.from && b.from <= c.until {
			fmt.Fprintf(c, `<rect class="%s" x="%.1f" y="%g" width="%.1f" height="%g"/>`, class, c.x(b.from), bottom+3, max(c.x(b.until)-c.x(b.from), height/6), height)
		}
	}
}

// Legend explains a chart's marks.
const Legend template.HTML = `<ul class="legend">
<li><svg class="chart" viewBox="0 0 24 12"><path class="reference" d="M0 6H24"/></svg>NBBO or last sale</li>
<li><svg class="chart" viewBox="0 0 24 12"><path class="band" d="M0 0H24V12H0Z"/></svg>within the Defined Limit</li>
<li><svg class="chart" viewBox="0 0 24 12"><path class="bid" d="M0 6H24"/></svg>our bid</li>
<li><svg class="chart" viewBox="0 0 24 12"><path class="offer" d="M0 6H24"/></svg>our offer</li>
<li><svg class="chart" viewBox="0 0 24 12"><path class="bid peg" d="M0 6H24"/></svg>a peg, drawn at the Designated Percentage</li>
<li><svg class="chart" viewBox="0 0 24 12"><path class="bought" d="M6 1l5 9h-10z"/><path class="sold" d="M18 10l5 -9h-10z"/></svg>bought, sold</li>
<li><svg class="chart" viewBox="0 0 24 12"><rect class="halt" width="24" height="12"/></svg>halt</li>
<li><svg class="chart" viewBox="0 0 24 12"><rect class="fallback" width="24" height="12"/></svg>fallback</li>
<li><svg class="chart" viewBox="0 0 24 12"><rect class="breach" x="4" width="2" height="6"/><rect class="violation" x="12" width="8" height="12"/></svg>breach, violation</li>
</ul>`
