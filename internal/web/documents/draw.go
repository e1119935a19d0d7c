package documents

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/text/unicode/norm"

	"centavo/internal/rules/ledger"
	"centavo/internal/rules/money"
)

// The layout, in millimetres on A4.
const (
	margin  = 18.0
	width   = 210 - 2*margin
	bottom  = 297 - 22.0
	leading = 4.6
)

// pageCount stands for the number of pages until it is known. The library replaces
// it wherever it is drawn, so it is one that printable never lets through.
const pageCount = "\u00a0\u00a0"

type sheet struct {
	Document
	pdf  *fpdf.Fpdf
	font *sfnt.Font
}

// Draw returns the file.
func (d Document) Draw() ([]byte, error) {
	font, err := sfnt.Parse(goregular.TTF)
	if err != nil {
		return nil, err
	}
	s := sheet{Document: d, pdf: fpdf.New("P", "mm", "A4", ""), font: font}
	// The library writes into a font's bytes as it subsets them.
	s.pdf.AddUTF8FontFromBytes("go", "", bytes.Clone(goregular.TTF))
	s.pdf.AddUTF8FontFromBytes("go", "B", bytes.Clone(gobold.TTF))
	s.pdf.SetMargins(margin, margin, margin)
	s.pdf.SetAutoPageBreak(false, 0)
	s.pdf.SetCellMargin(0)
	s.pdf.SetDrawColor(205, 210, 220)
	s.pdf.SetTitle(s.title(), true)
	s.pdf.SetLang(d.Pick("en", "es"))
	s.pdf.SetFooterFunc(s.footer)
	s.pdf.AliasNbPages(pageCount)
	s.pdf.AddPage()
	s.heading()
	s.summary()
	s.lines()
	var out bytes.Buffer
	err = s.pdf.Output(&out)
	return out.Bytes(), err
}

func (s sheet) title() string {
	if s.Invoice.Status == ledger.Draft {
		return s.Pick("Draft invoice", "Borrador de factura")
	}
	return fmt.Sprint(s.Pick("Invoice ", "Factura "), s.Invoice.Number)
}

// printable puts text on one line, and a mark where the font has no glyph.
func (s sheet) printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.IsControl(r) {
			return ' '
		}
		if glyph, _ := s.font.GlyphIndex(nil, r); glyph == 0 || r > unicode.MaxLatin1<<8 {
			return '?'
		}
		return r
	}, norm.NFC.String(text))
}

func (s sheet) style(bold bool, size float64) {
	s.pdf.SetFont("go", map[bool]string{true: "B"}[bold], size)
}

// row draws cells side by side, wrapping each, and starts a new page if they do
// not fit. align has an L or an R for each.
func (s sheet) row(widths []float64, align string, newPage func(), cells ...string) {
	const gap = 2
	wrapped, height := make([][]string, len(cells)), 1
	for i, cell := range cells {
		for paragraph := range strings.SplitSeq(cell, "\n") {
			wrapped[i] = append(wrapped[i], s.pdf.SplitText(s.printable(paragraph), widths[i]-gap)...)
		}
		height = max(height, len(wrapped[i]))
	}
	if s.pdf.GetY()+float64(height)*leading > bottom {
		if s.pdf.AddPage(); newPage != nil {
			newPage()
		}
	}
	x, y := margin, s.pdf.GetY()
	for i, lines := range wrapped {
		for n, line := range lines {
			s.pdf.SetXY(x, y+float64(n)*leading)
			s.pdf.CellFormat(widths[i], leading, line, "", 0, align[i:i+1], false, 0, "")
		}
		x += widths[i]
	}
	s.pdf.SetY(y + float64(height)*leading + 1)
}

func (s sheet) rule() {
	s.pdf.Line(margin, s.pdf.GetY(), margin+width, s.pdf.GetY())
	s.pdf.Ln(1.5)
}

func (s sheet) footer() {
	s.style(false, 8)
	s.pdf.SetY(bottom + 6)
	s.pdf.CellFormat(width, leading, fmt.Sprint(s.title(), " · ", s.Pick("page ", "página "), s.pdf.PageNo(), s.Pick(" of ", " de "), pageCount), "", 0, "L", false, 0, "")
}

func (s sheet) money(amount money.Amount) string {
	return s.Money(money.Money{Amount: amount, Currency: s.Invoice.Currency})
}

func (s sheet) block(lines ...string) string {
	lines = slices.DeleteFunc(lines, func(line string) bool { return line == "" })
	for i, line := range lines {
		lines[i] = s.printable(line)
	}
	return strings.Join(lines, "\n")
}

func (s sheet) heading() {
	invoice, halves := s.Invoice, []float64{width / 2, width / 2}
	s.style(true, 18)
	s.row([]float64{width - 50, 50}, "LR", nil, s.title(), map[ledger.Status]string{
		ledger.Paid: s.Pick("Paid", "Pagada"), ledger.PastDue: s.Pick("Past due", "Vencida"), ledger.Void: s.Pick("Void", "Anulada"),
	}[invoice.Status])
	s.pdf.Ln(4)
	s.style(false, 9.5)
	fact := func(english, spanish, value string) {
		s.row([]float64{42, width - 42}, "LL", nil, s.Pick(english, spanish), value)
	}
	fact("Reference", "Referencia", invoice.ID)
	if invoice.Status != ledger.Draft {
		fact("Date of issue", "Fecha de emisión", s.Date(s.Zone.Day(invoice.IssuedAt)))
		fact("Due date", "Vencimiento", s.Date(invoice.DueDate))
	}
	if invoice.Kind == ledger.Monthly {
		fact("Period", "Período", s.Month(invoice.Month))
	} else if cycle := invoice.Cycle; cycle != nil {
		fact("Period", "Período", s.Date(s.Zone.Day(cycle.Start))+" – "+s.Date(s.Zone.Day(cycle.End.Add(-1))))
	}
	s.pdf.Ln(5)
	seller := slices.Concat([]string{s.Seller.Name}, s.Seller.Address.Lines(), []string{s.Seller.Email})
	if s.Seller.TaxID != "" {
		seller = append(seller, s.Pick("Tax ID: ", "Identificación fiscal: ")+s.Seller.TaxID)
	}
	customer := slices.Concat([]string{s.Customer.Name}, s.Customer.Address.Lines(), []string{s.Customer.Email, s.Pick("Customer ID: ", "Id. de cliente: ") + s.Customer.ID})
	titles, blocks := []string{s.Pick("From", "Emisor"), s.Pick("Billed to", "Cliente")}, []string{s.block(seller...), s.block(customer...)}
	if blocks[0] == "" {
		titles, blocks = titles[1:], blocks[1:]
	}
	s.style(true, 9.5)
	s.row(halves, "LL", nil, titles...)
	s.style(false, 9.5)
	s.row(halves, "LL", nil, blocks...)
	s.pdf.Ln(5)
}

func (s sheet) category(c ledger.Category) string {
	return map[ledger.Category]string{
		ledger.Marketplace: "Marketplace", ledger.Services: s.Pick("Services", "Servicios"), ledger.External: s.Pick("External", "Externo"),
		ledger.OneOffLines: s.Pick("One-off charges", "Cargos puntuales"), ledger.Subscriptions: s.Pick("Subscription", "Suscripción"),
	}[c]
}

func (s sheet) summary() {
	sum := func(bold bool, label string, amount money.Amount) {
		s.style(bold, 9.5)
		s.row([]float64{width - 50, 50}, "LR", nil, label, s.money(amount))
	}
	s.rule()
	for _, category := range slices.Sorted(maps.Keys(s.Invoice.Categories)) {
		sum(false, s.category(category), s.Invoice.Categories[category])
	}
	sum(true, "Total", s.Invoice.Total)
	for _, settlement := range s.Settlements {
		label := s.Pick("Payment ", "Pago ")
		if settlement.Kind == ledger.CreditNote {
			label = s.Pick("Credit note ", "Nota de crédito ")
		}
		sum(false, label+settlement.ID, settlement.Amount.Neg())
	}
	if s.OtherSettled.IsPositive() {
		sum(false, s.Pick("Further payments and credit", "Otros pagos y créditos"), s.OtherSettled.Neg())
	}
	s.rule()
	sum(true, s.Pick("Amount due", "Saldo a pagar"), s.Invoice.Due())
	if s.style(false, 8.5); s.Invoice.Credited.IsPositive() {
		// A note on what was already paid settles nothing here, and is not among the rows above.
		s.row([]float64{width}, "L", nil, s.Pick("Credit notes against this invoice come to ", "Las notas de crédito sobre esta factura suman ")+s.money(s.Invoice.Credited)+".")
	}
	s.pdf.Ln(7)
}

func (s sheet) lines() {
	if s.style(false, 9.5); s.Parts > 1 {
		s.row([]float64{width}, "L", nil, fmt.Sprintf(
			s.Pick("Part %d of %d: lines %d to %d of %d. The totals above are the whole invoice's.", "Parte %d de %d: líneas %d a %d de %d. Los totales son los de toda la factura."),
			s.Part, s.Parts, s.Lines[0].Position, s.Lines[len(s.Lines)-1].Position, s.Invoice.Lines))
		s.pdf.Ln(2)
	}
	// The columns of conversion are left out where no line has one.
	columns, align := []float64{22, 64, 31, 25, 32}, "LLRRR"
	converted := slices.ContainsFunc(s.Lines, func(line ledger.Charge) bool { return line.Conversion != nil })
	if !converted {
		columns, align = []float64{22, 112, 40}, "LLR"
	}
	row := func(newPage func(), date, what, original, rate, amount string) {
		if converted {
			s.row(columns, align, newPage, date, what, original, rate, amount)
		} else {
			s.row(columns, align, newPage, date, what, amount)
		}
	}
	header := func() {
		s.style(true, 8.5)
		row(nil, s.Pick("Date", "Fecha"), s.Pick("Description", "Concepto"), "Original", s.Pick("Rate", "Cambio"), s.Pick("Amount ", "Importe ")+string(s.Invoice.Currency))
		s.rule()
		s.style(false, 8.5)
	}
	header()
	for _, line := range s.Lines {
		what := line.Description
		if line.EventType != "" {
			what = string(line.EventType) + " · " + cmp.Or(what, line.ID)
		}
		if line.Late {
			what += s.Pick(" (late)", " (fuera de período)")
		}
		var original, rate string
		if line.Conversion != nil {
			original, rate = s.Money(line.Original), s.Decimal(line.Conversion.Ratio.Short())
		}
		amount := s.Number(money.Money{Amount: line.Amount, Currency: s.Invoice.Currency})
		row(header, string(s.Zone.Day(line.Date)), s.printable(what), original, rate, amount)
	}
}
