// Package host is the wiring that puts the wings together, as Lambda functions or as
// one local process.
//
// Its packages import every wing but cli.
package host
