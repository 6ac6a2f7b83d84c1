package table

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/streld/streld/internal/text"
)

// maxFooterRows keeps a run of bad rows from passing for a footer.
const maxFooterRows = 20

var footerWords = regexp.MustCompile(`(?i)^(©|\*|-{3,}|={3,}|\(?\d+ (rows?|records?|lines?)\b|` +
	`(end|eof|(sub|grand )?totals?|totale|sum|summe|gesamt|average|mean|minimum|maximum|count|rows|records|` +
	`sources?|fonte|quelle|notes?|generated|exported|downloaded|printed|copyright|page)($|[ :]))`)

// note reports whether the current row reads like a remark, not like data.
// A row with every cell filled is data, whatever its station is called.
func (t *Table) note() bool {
	n := filled(t.Cells)
	first := t.Cells[0]
	if n >= len(t.Header) {
		return strings.Contains(first, ": ") && footerWords.MatchString(first) ||
			n == 1 && t.apart && footerWords.MatchString(first)
	}
	if footerWords.MatchString(first) {
		return true
	}
	if n > 1 || first == "" {
		return false
	}
	words := len(strings.Fields(first))
	if t.options.Sparse {
		return words >= 5 || words >= 2 && t.apart || words >= 3 && len(t.Cells) == 1
	}
	return words >= 2 && strings.Trim(first, "0123456789-/.: ") != "" || !strings.ContainsAny(first, "0123456789")
}

// atFooter reports whether nothing but remarks remains, from the current row on.
func (t *Table) atFooter() bool {
	if !t.note() {
		return false
	}
	scout := t.scout()
	for range maxFooterRows {
		err := scout.row()
		if errors.Is(err, io.EOF) {
			t.options.warn(fmt.Sprintf("%s:%d: the rest of the file, from %s, is taken for a footer",
				t.Name(), t.Line, text.Quote(t.Cells[0])))
			return true
		}
		if err != nil || !scout.note() {
			break
		}
	}
	return false
}
