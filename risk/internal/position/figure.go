package position

import (
	"cmp"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

// Doubt is how far the truth may be from a figure. The zero value is none.
type Doubt struct {
	Causes cause.Set `json:"causes,omitempty"`
	// Fewer and More are the shares by which the truth may be below it, and above.
	Fewer market.Shares `json:"fewer,omitempty"`
	More  market.Shares `json:"more,omitempty"`
}

// unbounded are the causes under which no figure can be trusted.
// Under those that are awaitingFile, a fresh file's is.
const (
	awaitingFile = cause.OpeningGap | cause.OldFile
	unbounded    = cause.TradesLost | awaitingFile
)

// Blind reports whether no figure can be trusted.
func (d Doubt) Blind() bool { return d.Causes.Has(unbounded) }

// and is for two doubts of which both may come true.
func (d Doubt) and(other Doubt) Doubt {
	return Doubt{d.Causes | other.Causes, d.Fewer + other.Fewer, d.More + other.More}
}

// or is for two doubts about the same shares.
func (d Doubt) or(other Doubt) Doubt {
	return Doubt{d.Causes | other.Causes, max(d.Fewer, other.Fewer), max(d.More, other.More)}
}

// spanning returns the doubt that the truth is off by any one of these.
func spanning(why cause.Set, offsets []market.Shares, from market.Shares) (d Doubt) {
	for _, off := range offsets {
		if off != from {
			d = d.or(Doubt{why, from - off, off - from})
		}
	}
	return d
}

// Figure is what one security's entries add up to.
type Figure struct {
	Shares market.Shares `json:"shares,omitempty"`
	// Fractions bounds the shares by which rounding has left it too short.
	Fractions market.Shares `json:"fractions,omitempty"`
	// Evening holds what had traded after each time at which a file may have been made. A file for EveningDue may still lack it.
	Evening    []market.Shares `json:"evening,omitempty"`
	EveningDue market.Date     `json:"evening_due,omitempty"`
	// Earlier is the doubt that earlier days left.
	Earlier Doubt `json:"earlier,omitzero"`

	// The rest is about the latest day alone.
	day market.Date
	// Today is the doubt that has arisen since the day began, and File that from its positions file.
	Today Doubt `json:"-"`
	File  Doubt `json:"-"`
	// Opening is the day's, with whatever people have since added. FileGap is what believing the file would add to it.
	Opening market.Shares `json:"-"`
	FileGap market.Shares `json:"-"`
	// Stated says that the opening rests on someone's word, and not on the day before.
	Stated    bool `json:"-"`
	overruled bool
}

// Doubt returns all of it together.
func (f *Figure) Doubt() Doubt {
	d := f.Earlier.or(f.File).and(f.Today)
	if f.Earlier.Causes != 0 {
		d.Causes |= cause.Inherited
	}
	return d
}

// turnTo starts a later day.
func (f *Figure) turnTo(day market.Date) {
	if day <= f.day {
		return
	}
	*f = Figure{
		day: day, Shares: f.Shares, Opening: f.Shares, Fractions: f.Fractions,
		Evening: f.Evening, EveningDue: f.EveningDue, Earlier: f.Earlier.or(f.File).and(f.Today),
	}
	if day > f.EveningDue {
		f.Evening, f.EveningDue = nil, 0
	}
}

// through returns a day's opening figure in the shares that an action leaves.
func (f Figure) through(a *security.Action) Figure {
	shares := a.Shares(f.Shares)
	var evening []market.Shares
	for _, since := range f.Evening { // a file made then may have rounded either way
		evening = append(evening, shares-a.Shares(f.Shares-since), shares-a.SharesUp(f.Shares+f.Fractions-since))
	}
	f.Evening = slices.Compact(evening)
	fractions := a.SharesUp(f.Shares+f.Fractions) - shares
	f.Earlier.Fewer, f.Earlier.More = a.SharesUp(f.Earlier.Fewer), a.SharesUp(f.Earlier.More)
	f.Shares, f.Opening, f.Fractions = shares, shares, fractions
	return f
}

// join adds the opening figure of a security that has taken this one's ticker.
func (f *Figure) join(other Figure) {
	f.Shares, f.Opening, f.Fractions = f.Shares+other.Shares, f.Opening+other.Shares, f.Fractions+other.Fractions
	f.Evening, f.EveningDue = slices.Concat(f.Evening, other.Evening), max(f.EveningDue, other.EveningDue)
	f.Earlier = f.Earlier.and(other.Earlier)
}

func (f *Figure) trade(shares market.Shares, evening market.Date) {
	f.Shares += shares
	if evening == 0 {
		return
	}
	if evening != f.EveningDue {
		f.Evening, f.EveningDue = nil, evening
	}
	f.Evening = append(f.Evening, 0)
	for i := range f.Evening {
		f.Evening[i] += shares
	}
}

func (f *Figure) doubt(e *entry) {
	d := Doubt{Causes: e.Cause, Fewer: e.Shares}
	if e.Side == market.Buy {
		d.Fewer, d.More = 0, e.Shares
	}
	f.Today = f.Today.and(d)
}

// state takes a person's word. They may have been correcting the opening or a
// trade since, so a file that comes later agrees with the opening either way.
func (f *Figure) state(shares market.Shares) {
	change, gap := shares-f.Shares, f.FileGap
	*f = Figure{day: f.day, Shares: shares, Opening: f.Opening + change, Stated: true, overruled: f.overruled}
	if gap != 0 && !f.overruled {
		f.FileGap = gap - change
		f.File = spanning(cause.FileDiffers, []market.Shares{f.FileGap}, 0)
	}
}

// offsets returns how far out the figure is if a file is right: first if the
// file has the whole evening, and then for each earlier time at which it may have been made.
func (f *Figure) offsets(file market.Shares) []market.Shares {
	offsets := []market.Shares{file - f.Shares}
	for _, since := range f.Evening {
		offsets = append(offsets, file+since-f.Shares)
	}
	return offsets
}

// explained returns the offsets that fractions, and a doubt, allow for. The least comes first.
func (f *Figure) explained(offsets []market.Shares, by Doubt) []market.Shares {
	explained := slices.DeleteFunc(slices.Clone(offsets), func(off market.Shares) bool { return off < -by.Fewer || off > by.More+f.Fractions })
	slices.SortStableFunc(explained, func(a, b market.Shares) int { return cmp.Compare(a.Abs(), b.Abs()) })
	return explained
}

// move takes the first offset, and leaves the others in doubt.
func (f *Figure) move(offsets []market.Shares) {
	f.Shares, f.Opening = f.Shares+offsets[0], f.Opening+offsets[0]
	if f.Today = f.Today.and(spanning(cause.Untimed, offsets, offsets[0])); len(f.Evening) == 0 {
		f.Fractions = 0
	}
}

// accept takes a file's figure, unless the entries turn out to agree with it after all.
func (f *Figure) accept(file market.Shares) {
	offsets := f.offsets(file)
	if agreeing := f.explained(offsets, Doubt{}); len(agreeing) > 0 {
		offsets = agreeing[:1]
	} else {
		f.Stated = true
	}
	f.move(offsets)
	f.Earlier = Doubt{}
}

// compare holds a file against the day's opening.
func (f *Figure) compare(e *entry) {
	var allowed Doubt
	if e.Weight == Settles {
		allowed = f.Earlier
	}
	offsets := f.offsets(e.Shares)
	explained := f.explained(offsets, allowed)
	switch {
	case allowed.Blind() && len(explained) > 0:
		f.move(append(explained[:1], offsets...)) // it may agree by chance
	case allowed.Causes.Has(awaitingFile) && !allowed.Causes.Has(cause.TradesLost):
		f.move(offsets)
		f.Stated = true
	case len(explained) > 0 && e.Weight == Compared:
		// It agrees, but may be from before the action that left a fraction.
	case len(explained) > 0:
		f.move(explained)
	default:
		f.FileGap, f.File = offsets[0], spanning(cause.FileDiffers, offsets, 0)
	}
	if f.overruled = e.Overruled; e.Weight != Compared {
		f.Earlier = Doubt{}
	}
}
