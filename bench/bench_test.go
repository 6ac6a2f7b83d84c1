package main

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/streld/streld/pkg/stree"
)

func TestARowIsMeasuredWithoutPeers(t *testing.T) {
	var out strings.Builder
	if err := run(t.Context(), []string{"-peers=false", "-effort=0", "-rows=coordinator/10x100|threads/small"}, &out, io.Discard); err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(out.String(), "\n")
	for i, want := range []string{"| Row |", "| --- |", "| `zigbee/coordinator/10x100` |", "| `threads/small` |"} {
		if !strings.HasPrefix(lines[i], want) || strings.Count(lines[i], "|") != 8 {
			t.Errorf("line %d is %q, want seven cells from %q on", i+1, lines[i], want)
		}
	}
}

func TestAFailedRowFailsTheRun(t *testing.T) {
	var out strings.Builder
	err := run(t.Context(), []string{"-peers=false", "-rows=lombardy/recovers", "-data", t.TempDir()}, &out, io.Discard)
	if err == nil || !strings.Contains(err.Error(), "-data") || !strings.Contains(out.String(), "failed") {
		t.Errorf("got error %v and table\n%s", err, &out)
	}
}

func TestOnlyTheSameAnswersAgree(t *testing.T) {
	w := series("eventually[0,1s] x > 1", second, []float64{5, 2, 3, 0})
	var m *stree.Monitor
	if _, err := new(bench).medians(w.trial(&m)); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		"0.5\n0 4 4\n1 2 2\n2 2 2\n3 -1 Infinity\n": "<nil>",
		"0.5\n0 4 4\n1 2 2.1\n2 2 2\n":              "in period 1",
		"0.5\n0 4 4\n1 nan nan\n2 2 2\n":            "in period 1",
		"0.5\n0 4 4\n":                              "only 1 of 4",
		"0.5\n0 4\n1 2\n2 2\n":                      "of 2 numbers",
	} {
		r, err := parseReport(text)
		if err != nil || r.time != time.Second/2 {
			t.Fatalf("%q: time %v, error %v", text, r.time, err)
		}
		if got := fmt.Sprint(r.agree(m, w)); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestAJobCountsTimeInPeriods(t *testing.T) {
	got, err := series(fuelFormula, second/10, []float64{0.5, 2}).job(time.Second, time.Minute)
	want := "globally 100 300 implies > 0.1 eventually 0 10 < 0.1 \n1 60 0\n0 \n0\n0 0.5 0.5\n1 2 2\n"
	if err != nil || got != want {
		t.Errorf("got %q (error %v), want %q", got, err, want)
	}
}

func TestTargetsAreJudged(t *testing.T) {
	for _, c := range []struct {
		target target
		ratio  float64
		want   string
	}{
		{atLeast(100), 100, "yes"},
		{atLeast(100), 99.9, "**no**"},
		{atMost(3), 3.01, "**no**"},
		{atMost(3), math.NaN(), ""},
		{target{}, 7, ""},
	} {
		var out strings.Builder
		row{target: c.target}.print(&out, outcome{ratio: c.ratio})
		if !strings.HasSuffix(out.String(), "| "+c.want+" |\n") {
			t.Errorf("%v against %q: got %q, want %q", c.ratio, c.target.text, &out, c.want)
		}
	}
}

func TestNumbersHaveThreeDigits(t *testing.T) {
	for x, want := range map[float64]string{0.12345: "0.123", 1: "1.00", 12.34: "12.3", 999.7: "1,000", 1234567: "1,230,000"} {
		if got := number(x); got != want {
			t.Errorf("number(%v) = %q, want %q", x, got, want)
		}
	}
}
