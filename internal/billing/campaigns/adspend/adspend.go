// Package adspend brings a campaign's spend onto its customer's invoices. What
// it bills is always the net spend up to a month's end minus what it has billed
// already, so a repeat bills nothing.
package adspend

import (
	"cmp"
	"context"
	"strconv"
	"time"

	"centavo/internal/billing/accounts"
	"centavo/internal/billing/campaigns"
	"centavo/internal/engine/command"
	"centavo/internal/engine/store"
	"centavo/internal/engine/table"
	"centavo/internal/rules/calendar"
	"centavo/internal/rules/campaign"
	"centavo/internal/rules/exchange"
	"centavo/internal/rules/ident"
	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
)

// billed is what a customer has been billed for one campaign.
type billed struct {
	Amount  money.Amount // in the campaign's currency, net of credit notes
	Through calendar.Month
	Charges int64
	Notes   int64
	// Revision keeps a reader from counting spend as billed that the debt it read lacks.
	Revision int64
}

func billedKey(customer, campaignID string) table.Key {
	return table.Key{Partition: store.Path("ad-billed", customer), Sort: campaignID}
}

func chargeKey(customer, campaignID string, n int64) table.Key {
	return table.Key{Partition: store.Path("ad-charges", customer, campaignID), Sort: store.Number(n)}
}

// Register adds the handlers for what campaigns tell their customers.
func Register(b *accounts.Books) {
	command.Handle(b.Handlers, campaigns.BillSpend, func(ctx context.Context, s *accounts.Session, c command.Command, bill campaigns.Bill) (command.Outcome, error) {
		need, err := reconcile(ctx, s, bill, c.Held)
		if need != nil {
			return command.HoldFor(*need), err
		}
		return command.Outcome{Status: command.Applied}, err
	})
}

// BillMonth bills the month's spend on each of the customer's campaigns, as part
// of the close c. Spend that lacks a rate is held, and does not stop the close.
func BillMonth(ctx context.Context, s *accounts.Session, c command.Command, month calendar.Month) error {
	lastMoment := s.Zone.End(month).Add(-time.Second)
	for id, err := range campaigns.OwnedBy(ctx, s.Table, s.CustomerID, s.Progress(c, "campaigns")) {
		if err == nil {
			err = s.NeedRoom(ctx)
		}
		if err != nil {
			return err
		}
		bill := campaigns.Bill{CampaignID: id, Through: lastMoment}
		need, err := reconcile(ctx, s, bill, false)
		if err != nil {
			return err
		}
		if need != nil {
			origin := command.Origin{Accepted: calendar.Stamp{At: lastMoment}, Actor: c.Actor}
			s.Unit.Hold(campaigns.BillSpend.New(s.Subject(), origin, bill), need)
		}
		s.SetProgress(c, "campaigns", id)
	}
	return nil
}

// reconcile charges or credits the difference between spend and what was billed.
// It returns the need if there is no rate to charge at.
func reconcile(ctx context.Context, s *accounts.Session, bill campaigns.Bill, resumed bool) (*exchange.Need, error) {
	c, err := campaigns.Get(ctx, s.Table, bill.CampaignID)
	if err != nil {
		return nil, err
	}
	rows, key := accounts.Rows[billed](s), billedKey(s.CustomerID, c.ID)
	stored, err := rows.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	sofar := *cmp.Or(stored, &billed{})
	sofar.Revision = s.Revision()
	if !bill.Through.IsZero() {
		sofar.Through = max(sofar.Through, s.Zone.Month(bill.Through))
	}
	difference := c.SpentThrough(sofar.Through).Sub(sofar.Amount)
	switch {
	case difference.IsNegative():
		return nil, credit(ctx, s, c, rows.Put(key, sofar), difference.Neg())
	case difference.IsZero() || bill.Through.IsZero():
		return nil, nil
	}
	priced, need, err := s.Price(ctx, money.Money{Amount: difference, Currency: c.Currency}, bill.Through)
	if need != nil || err != nil {
		return need, err
	}
	sofar.Amount, sofar.Charges = sofar.Amount.Add(difference), sofar.Charges+1
	rows.Put(key, sofar)
	charge := ledger.Charge{
		ID:       ident.Derive("chg", "ad-spend", c.ID, strconv.FormatInt(sofar.Charges, 10)),
		Category: ledger.Advertising.Category(), EventType: ledger.Advertising,
		Description: cmp.Or(c.Name, c.ID), CampaignID: c.ID, Date: bill.Through, Priced: priced,
	}
	invoice, err := s.ChargeMonthly(ctx, &charge, ledger.Timing{Date: bill.Through, Accepted: bill.Through, Now: s.At, Resumed: resumed})
	if err != nil {
		return nil, err
	}
	accounts.Rows[ledger.AdCharge](s).Put(chargeKey(s.CustomerID, c.ID, sofar.Charges), ledger.AdCharge{Invoice: invoice.Ref, Left: priced})
	if c.Status != campaign.Finished {
		// A click of this month may still be in the queue. The next close bills it.
		accounts.ScheduleClose(s.Unit, s.Zone, s.CustomerID, s.Zone.Month(s.At))
	}
	return nil, nil
}

// credit gives refunded spend back with credit notes, the newest charge first.
func credit(ctx context.Context, s *accounts.Session, c campaign.Campaign, sofar *billed, owed money.Amount) error {
	charges := accounts.Rows[ledger.AdCharge](s)
	for n := sofar.Charges; n > 0 && owed.IsPositive(); n-- {
		if err := s.NeedRoom(ctx); err != nil {
			return err
		}
		key := chargeKey(s.CustomerID, c.ID, n)
		charge, err := charges.Require(ctx, key)
		if err != nil {
			return err
		}
		invoice, err := s.Invoice(ctx, charge.Invoice)
		if err != nil {
			return err
		}
		note := charge.TakeBack(owed, invoice)
		if note.Original.Amount.IsPositive() || note.Amount.IsPositive() {
			charges.Touch(key)
			owed, sofar.Amount = owed.Sub(note.Original.Amount), sofar.Amount.Sub(note.Original.Amount)
		}
		if note.Amount.IsPositive() {
			sofar.Notes++
			id := ident.Derive("cn", "ad-spend", c.ID, strconv.FormatInt(sofar.Notes, 10))
			s.Credit(invoice, ledger.Fund{ID: id, Priced: note, Reason: "bot refund on campaign " + c.ID})
		}
	}
	// What is still owed was already credited or voided by hand. It must not
	// count against later spend as well.
	sofar.Amount = sofar.Amount.Sub(owed)
	return nil
}
