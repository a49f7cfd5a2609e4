package audit

import (
	"context"
	"crypto/ed25519"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// VerifyOptions say what the caller knows beyond the journal.
type VerifyOptions struct {
	// Live says that it is still being written.
	Live bool
	// Archived says that earlier days have been moved away.
	Archived bool
	// Key, if set, must have signed every seal.
	Key ed25519.PublicKey
	// VenueLog, if set, is the path of the venue's own log.
	VenueLog string
}

// Integrity is what a verification found.
type Integrity struct {
	Records, Verdicts, Acknowledged, Seals, Signed, Crashes int
	// Problem is the first thing wrong, if anything is.
	Problem string
	// Differences are where an earlier edition's books are not what the entries add up to. They are no damage.
	Differences []string
	// Key is the last that signed a seal, and Trusted says that the caller gave it.
	Key        ed25519.PublicKey
	Trusted    bool
	Closed     bool
	Reconciled int
}

// Verify checks a journal's chain and seals, and reaches every verdict again.
func Verify(ctx context.Context, disk journal.Disk, options VerifyOptions) (*Integrity, error) {
	v := newVerifier()
	return &v.Integrity, v.run(ctx, disk, options, func(*journal.Record) {})
}

// run shows each sound record to also. Damage is a finding, and no error.
func (v *verifier) run(ctx context.Context, disk journal.Disk, options VerifyOptions, also func(*journal.Record)) error {
	w, err := newWalk(disk, !options.Archived)
	if err != nil {
		return err
	}
	v.Trusted = options.Key != nil
	err = w.each(ctx, func(r *journal.Record) error {
		err := v.see(r)
		if r.Seal != nil && err == nil {
			err = v.checkSeal(r.Seal, w.Signed(r), options.Key)
		}
		if err != nil {
			return w.Damagef("record %d: %v", r.Seq, err)
		}
		also(r)
		return nil
	})
	switch damage, _ := errors.AsType[*journal.Damage](err); {
	case damage != nil:
		v.Problem = damage.Error()
	case err != nil:
		return err
	case !options.Live && (!v.Closed || len(w.Torn()) > 0):
		v.Closed = false
		v.Problem = w.Damagef("the journal does not end in a closing seal, so it may have been cut short; if it is still being written, say --live").Error()
	case options.VenueLog != "":
		return v.reconcile(options.VenueLog)
	}
	return nil
}

func (v *verifier) checkSeal(seal *journal.Seal, signed bool, trusted ed25519.PublicKey) error {
	switch {
	case seal.Signature != nil && !signed:
		return errors.New("the seal's signature is wrong: something before it was changed")
	case trusted != nil && (!signed || !trusted.Equal(seal.Key)):
		return errors.New("the seal was not signed with the key given")
	case signed:
		v.Signed, v.Key = v.Signed+1, seal.Key
	}
	return nil
}

// String says in plain words what was and was not shown.
func (i *Integrity) String() string {
	if i.Problem != "" {
		return "NOT VERIFIED: " + i.Problem
	}
	lines := []string{
		fmt.Sprintf("Verified: %d records are chained, and %d verdicts were reached again.", i.Records, i.Verdicts),
		fmt.Sprintf("Each of %d acknowledgements had an approval.", i.Acknowledged),
	}
	if len(i.Differences) > 0 {
		lines[0] = fmt.Sprintf("The journal is whole: %d records are chained, and %d verdicts were reached again from their recorded facts.", i.Records, i.Verdicts)
		lines = append(lines, "But THE BOOKS DIFFER from those that an earlier release kept, first at:")
		for _, difference := range i.Differences {
			lines = append(lines, "  "+plaintext.Line(difference))
		}
	}
	switch {
	case i.Trusted:
		lines = append(lines, fmt.Sprintf("Every seal was signed with the key given (%d).", i.Seals))
	case i.Signed > 0:
		lines = append(lines, fmt.Sprintf("%d of %d seals are signed, the last by %s; give --key to know whose that is.", i.Signed, i.Seals, base64.StdEncoding.EncodeToString(i.Key)))
	default:
		lines = append(lines, "No seal is signed, so someone who rewrote the whole journal consistently would not be caught.")
	}
	if i.Crashes > 0 {
		lines = append(lines, fmt.Sprintf("Recovery recorded %s.", word.Count(i.Crashes, "crash")))
	}
	if i.Reconciled > 0 {
		lines = append(lines, fmt.Sprintf("The venue's log agrees, in %d rows.", i.Reconciled))
	}
	if !i.Closed {
		lines = append(lines, "The journal is still open.")
	}
	return strings.Join(lines, "\n")
}

// fills are one symbol's, added up.
type fills struct {
	count  int
	shares market.Shares
	cash   market.Money
}

func (f fills) plus(side market.Side, shares market.Shares, price market.Price) fills {
	return fills{f.count + 1, f.shares + side.Signed(shares), f.cash - price.Times(side.Signed(shares))}
}
