// Package risk is the pre-trade gate: the controls of the Market Access Rule
// (15c3-5) and Regulation SHO, over a ledger of positions and open orders.
//
// A [Gate] is a deterministic state machine with no clock, I/O or locks. One
// goroutine must own it, tell it the time, the market and every venue report,
// and make each [Verdict] durable before sending what it approves.
//
// # What a program needs
//
// To put the gate in front of your own orders, these are enough:
//
//   - Set it up: [Policy], [New], [Gate.SetPolicy], and [Gate.Load] with [Opening] positions.
//   - Tell it the world: [Gate.Advance], [Gate.SetFeedLive], [Book.Observe] and [Gate.Apply].
//     With drop copies, also [Gate.SetDrop]; and when a link is lost, [Book.DoubtAll].
//   - Ask it: [Book.MarkSale], [Gate.Preview] and [Gate.Check], which gives a [Verdict] and an
//     [Approved]; and [Gate.Recheck] for what already rests.
//   - Watch it: [Gate.Alerts], [Gate.Causes], [Gate.Usage], [Book.Position], [Book.PositionDoubt], [Book.Orders] and [Book.Snapshot].
//   - Stop it: [Gate.Kill] and [Gate.Resume].
//   - Keep it: [Gate.State], and [State.Overnight] for the next day.
//
// # The ledger
//
// A position is added up from dated entries, and follows its security through a
// change of ticker. A trade counts once, however many sessions tell of it. What
// the reports leave open is a [PositionDoubt], and orders must pass at every
// figure in it. A stop or a doubt may have several [Causes], and each is told
// in an [Alert]. Reading the ledger or previewing an order never changes it.
//
// # What is there for the engine
//
// The rest is exported because Quotekeeper's agent, recovery and audit reach the
// ledger across package lines. Each such function's comment ends "For the engine."
// They stay supported, but expect the order of calls that the engine makes, and
// some change the ledger without a check. A program need not look inside the types
// that they use, or that a [State] holds: [Adjustment], [DayStart], [Edition],
// [Execution], [Finished], [Gap], [OpenSale], [Unaccounted] and [Unreported].
package risk
