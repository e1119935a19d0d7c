package ledger

import "centavo/internal/rules/money"

// Book is an account of the double-entry journal.
type Book string

// The books. Every posting has Receivable on one side, so its balance is the
// customer's debt minus their credit.
const (
	Receivable Book = "receivable"
	Revenue    Book = "revenue"
	Cash       Book = "cash"
	Allowances Book = "credit_notes"
)

// Posting moves an amount of the customer's currency between two books.
type Posting struct {
	Debit     Book
	Credit    Book
	Amount    money.Amount
	Record    string // the id of the charge, payment, credit note or refund
	InvoiceID string
	Refund    bool // it books a refund, or reverses one
}
