package invoices

import (
	"context"

	"centavo/internal/billing/accounts"
	"centavo/internal/billing/intake"
	"centavo/internal/billing/rates"
	"centavo/internal/billing/settings"
	"centavo/internal/engine/command"
	"centavo/internal/rules/fault"
	"centavo/internal/rules/ledger"
)

// charge turns a marketplace event into a charge on a monthly invoice.
func charge(ctx context.Context, s *accounts.Session, c command.Command, event intake.Event) (command.Outcome, error) {
	timing := ledger.Timing{Date: event.Date, Accepted: c.Accepted.At, Now: s.Unit.Now.At, Resumed: c.Held || c.Redriven}
	// A held event has already passed this test.
	if s.Settings.LateEvents == settings.RejectLate && !c.Held && timing.AcceptedLate(s.Zone) {
		return command.Outcome{}, fault.New(fault.Invalid, "period_closed", "the event's month, %s, has ended", s.Zone.Month(event.Date)).On("date")
	}
	if s.Account == nil {
		s.Create(c, accounts.CustomerPatch{})
	}
	priced, need, err := s.Price(ctx, event.Amount, event.Date)
	if err != nil {
		return command.Outcome{}, err
	}
	if need != nil {
		if !c.Held {
			s.Account.HeldEvents++
		}
		return command.HoldFor(*need), nil
	}
	if c.Held {
		if s.Account.HeldEvents--; s.Account.HeldEvents == 0 && s.Account.HeldPayments > 0 {
			rates.ScheduleRelease(s.Unit)
		}
	}
	line := ledger.Charge{
		ID: c.ID, Category: event.Type.Category(), EventType: event.Type, Date: event.Date, Priced: priced, Metadata: event.Metadata,
	}
	invoice, err := s.ChargeMonthly(ctx, &line, timing)
	if err != nil {
		return command.Outcome{}, err
	}
	return command.Done(intake.Booked{Amount: s.Account.Money(line.Amount), InvoiceID: invoice.ID, Late: line.Late, Conversion: line.Conversion})
}
