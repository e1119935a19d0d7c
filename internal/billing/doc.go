// Package billing holds the use cases, in one room for each thing that a user would
// name. A use case loads rows, asks the rules, and commits through the engine.
//
// Its packages import engine and rules. They reach the outside world only through
// interfaces, which adapters implement.
package billing
