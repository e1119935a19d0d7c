// Package scale holds the tests that need a lot of data or a process to kill. The
// race detector would make them ten times slower, so `make test-all` runs them in a
// second pass without it; smaller tests of the same code run with it.
package scale
