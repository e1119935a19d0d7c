// Package console tests the web console, the customers' pages and invoice PDFs as
// people use them: in headless Chromium, and over HTTP through a REST API's stage.
package console
