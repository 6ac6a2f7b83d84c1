package table

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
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

// comment tells "# a remark" from the row of a station called "#1". It also takes in the
// rules and fences that come with pasted text.
func (t *Table) comment() bool {
	first := t.Cells[0]
	if strings.HasPrefix(first, "#") {
		return first == "#" || first[1] == ' ' || first[1] == '#' || len(t.Cells) == 1 && len(t.Header) > 1
	}
	return len(first) >= 3 && (first[0] == '`' || first[0] == '-' || first[0] == '=') && strings.Trim(strings.Join(t.Cells, ""), "`-=") == ""
}

// repeatsHeader finds the seams of files that were joined together.
func (t *Table) repeatsHeader() bool {
	n := len(t.Header)
	return n > 1 && len(t.Cells) >= n && t.Cells[0] == t.Header[0] && slices.Equal(t.Cells[:n], t.Header)
}

var unitCell = regexp.MustCompile(`^(|-|\[.*\]|\(.*\)|[a-z]{1,3}|\pL+ ?/ ?\pL.*|\pL+ m-3|%.*|°.?|UTC|(?i:yyyy.*|dd.*|hh:.*))$`)

// holdsUnits reports whether the current row is a second line of the header.
func (t *Table) holdsUnits() bool {
	first := t.Cells[0]
	return (first == "" || first == "-" || strings.ContainsAny(first[:1], "[(")) &&
		!slices.ContainsFunc(t.Cells, func(cell string) bool { return !unitCell.MatchString(cell) })
}
