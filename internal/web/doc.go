// Package web is HTTP and what people read: the API, its keys and its client, the
// console, and documents.
//
// Its packages import billing, engine and rules, and never adapters.
package web
