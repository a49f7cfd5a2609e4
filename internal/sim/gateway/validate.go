package gateway

import (
	"fmt"
	"slices"
	"strings"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
)

// rejection is answered with a Reject (3) or a Business Message Reject (j).
type rejection = quickfix.MessageRejectError

// The values of SessionRejectReason (373).
const (
	invalidTagNumber   = 0
	requiredTagMissing = 1
	tagNotForThisType  = 2
	tagWithoutValue    = 4
	valueIncorrect     = 5
	formatIncorrect    = 6
	invalidMessageType = 11
	// FIX 4.2 ends at 11, so a reject for one of these has no 373, and gives the cause in words.
	tagRepeated   = 13
	tagOutOfOrder = 14
)

// The values of BusinessRejectReason (380).
const (
	unsupportedMessageType = 3
	applicationUnavailable = 4
	conditionalTagMissing  = 5
)

func reject(reason int, t quickfix.Tag, problem string) rejection {
	return quickfix.NewMessageRejectError(fmt.Sprintf("tag %d %s", t, problem), reason, &t)
}

func rejectBusiness(reason int, raw []byte, text string) rejection {
	return quickfix.NewBusinessMessageRejectErrorWithRefID(text, reason, string(session.Field(raw, tag.ClOrdID)), nil)
}

// rejectKind tells a type that FIX does not have from one that this session does not take.
func rejectKind(kind string, raw []byte) rejection {
	if len(kind) == 1 && strings.Contains(standardKinds, kind) || strings.HasPrefix(kind, "U") {
		return rejectBusiness(unsupportedMessageType, raw, "this session does not take messages of that type")
	}
	return reject(invalidMessageType, tag.MsgType, "is no message type of FIX 4.2")
}

// The parts of a message, in their order.
const (
	inHeader = iota
	inBody
	inTrailer
)

func partOf(t quickfix.Tag) int {
	switch {
	case slices.Contains(headerTags, t):
		return inHeader
	case slices.Contains(trailerTags, t):
		return inTrailer
	}
	return inBody
}

// checkStructure holds a message to what FIX asks of every type.
func checkStructure(kind string, raw []byte, refused []int) rejection {
	seen, reached := make(tags, 0, 32), inHeader
	for t, value := range session.Fields(raw) {
		part := partOf(t)
		inGroup := part == inBody && (kind == kindSubscribe || kind == session.KindLogon && (t == tag.RefMsgType || t == tag.MsgDirection))
		switch {
		case t <= 0:
			return reject(invalidTagNumber, t, "is no tag")
		case len(value) == 0:
			return reject(tagWithoutValue, t, "has no value")
		case slices.Contains(seen, t):
			return reject(tagRepeated, t, "appears more than once")
		case part < reached:
			return reject(tagOutOfOrder, t, "is out of the required order")
		case slices.Contains(refused, int(t)):
			return reject(tagNotForThisType, t, "is not taken on this port")
		case !inGroup:
			seen = append(seen, t)
		}
		reached = part
	}
	if !slices.Contains(seen, tag.SendingTime) {
		return reject(requiredTagMissing, tag.SendingTime, "is required")
	}
	return nil
}

// check holds a request to its layout. A private tag that the venue does not know is ignored.
func (l *layout) check(raw []byte) rejection {
	present := make(tags, 0, 32)
	for t, value := range session.Fields(raw) {
		present = append(present, t)
		switch rule, ruled := rules[t]; {
		case t > lastStandardTag && t < firstPrivateTag:
			return reject(invalidTagNumber, t, "is not in FIX 4.2")
		case t <= lastStandardTag && partOf(t) == inBody && !slices.Contains(l.allowed, t):
			return reject(tagNotForThisType, t, "is not defined for this message type")
		case ruled && !rule.isOfType(value):
			return reject(formatIncorrect, t, "must be "+rule.want)
		case ruled && !rule.isTaken(value):
			return reject(valueIncorrect, t, "must be "+rule.want)
		}
	}
	for _, t := range l.required {
		if !slices.Contains(present, t) {
			return reject(requiredTagMissing, t, "is required")
		}
	}
	return nil
}
