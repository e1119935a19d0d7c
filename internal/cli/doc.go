// Package cli is what the program's commands do: import, export, the demo and the
// benchmark. Their flags are in cmd/centavo.
//
// Its packages import every other wing, and no wing imports them.
package cli
