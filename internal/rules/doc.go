// Package rules holds the rules of billing as pure functions: they take a state and a
// time, and return a decision. Each has a table of cases beside it.
//
// Its packages do no I/O, read no clock, and import no other wing.
package rules
