// Package model works out what Centavo must do, from the rules in docs/ and with none of
// its code: in whole minor units, exact fractions and its own calendar.
//
// Faults make the order and the moment of things unpredictable, so the model is told
// those: which request or timer a commit took up, and when. All that follows from it, the
// model decides for itself, and the commit must agree. What is never taken up at all is
// found by Customer.Undone.
package model
