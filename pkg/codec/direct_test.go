package codec

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/linkedin/goavro/v2"
	"pgregory.net/rapid"

	"github.com/streld/streld/pkg/signal"
	"github.com/streld/streld/schemas"
)

var (
	aSample     = Sample{Network: "city", Station: "nörth", Variable: "no2", Start: 1767254400000, End: 1767258000000, HasEnd: true, Lower: 40, Upper: 43, Revision: 2}
	aRobustness = Robustness{Network: "city", Property: "low", Station: "north", Start: -5, End: 5, Lower: math.Inf(-1), Upper: -1, Verdict: signal.Violated, Version: 1 << 40, FinalBefore: signal.MinTime}

	anyDouble = rapid.OneOf(rapid.Float64(), rapid.Map(rapid.Uint64(), math.Float64frombits), rapid.SampledFrom([]float64{math.Inf(1), math.Inf(-1), math.NaN()}))
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestSampleEncodesAsGoavroDoes(t *testing.T) {
	reference := must(goavro.NewCodec(schemas.Sample))
	rapid.Check(t, func(t *rapid.T) {
		s := rapid.Make[Sample]().Draw(t, "sample")
		s.Lower, s.Upper = anyDouble.Draw(t, "lower"), anyDouble.Draw(t, "upper")
		fields := map[string]any{
			"network": s.Network, "station": s.Station, "variable": s.Variable, "start": s.Start,
			"lower": s.Lower, "upper": s.Upper, "revision": s.Revision,
		}
		if s.HasEnd {
			fields["end"] = goavro.Union("long.timestamp-millis", s.End)
		}
		holdToGoavro(t, s.Append(nil), must(reference.BinaryFromNative(nil, fields)), (*Decoder).Sample, (*Decoder).sampleByName)
	})
}

func TestRobustnessEncodesAsGoavroDoes(t *testing.T) {
	reference := must(goavro.NewCodec(schemas.Robustness))
	rapid.Check(t, func(t *rapid.T) {
		r := rapid.Make[Robustness]().Draw(t, "result")
		r.Lower, r.Upper = anyDouble.Draw(t, "lower"), anyDouble.Draw(t, "upper")
		holdToGoavro(t, r.Append(nil), must(reference.BinaryFromNative(nil, map[string]any{
			"network": r.Network, "property": r.Property, "station": r.Station, "start": r.Start, "end": r.End,
			"lower": r.Lower, "upper": r.Upper, "verdict": r.Verdict.String(), "version": r.Version, "final_before": r.FinalBefore,
		})), (*Decoder).Robustness, (*Decoder).robustnessByName)
	})
}

// appender lets records be compared by their encoding, in which NaN equals itself.
type appender[T any] interface {
	*T
	Append([]byte) []byte
}

type decode[T any] func(*Decoder, []byte) (T, error)

func holdToGoavro[T any, P appender[T]](t *rapid.T, got, want []byte, direct, viaGoavro decode[T]) {
	if !bytes.Equal(got, want) {
		t.Fatalf("encoded %x, and goavro %x", got, want)
	}
	if back, err := direct(new(Decoder), want); err != nil || !bytes.Equal(P(&back).Append(nil), want) {
		t.Fatalf("decoded %+v, %v", back, err)
	}
	agree[T, P](t, want, direct, viaGoavro)

	at := rapid.IntRange(0, len(want)-1).Draw(t, "at")
	agree[T, P](t, want[:at], direct, viaGoavro)
	want[at] = rapid.Byte().Draw(t, "damage")
	agree[T, P](t, want, direct, viaGoavro)
}

func agree[T any, P appender[T]](t rapid.TB, data []byte, direct, viaGoavro decode[T]) {
	got, gotErr := direct(new(Decoder), data)
	want, wantErr := viaGoavro(new(Decoder), data)
	if (gotErr == nil) != (wantErr == nil) || !bytes.Equal(P(&got).Append(nil), P(&want).Append(nil)) {
		t.Fatalf("%x decodes as %+v, %v; through goavro as %+v, %v", data, got, gotErr, want, wantErr)
	}
}

func FuzzSample(f *testing.F) {
	f.Add(aSample.Append(nil))
	f.Add(new(Sample).Append(nil))
	f.Add([]byte("\xfe\xff\xff\xff\x0f"))
	f.Fuzz(func(t *testing.T, data []byte) { agree(t, data, (*Decoder).Sample, (*Decoder).sampleByName) })
}

func FuzzRobustness(f *testing.F) {
	f.Add(aRobustness.Append(nil))
	f.Add(aSample.Append(nil))
	f.Fuzz(func(t *testing.T, data []byte) { agree(t, data, (*Decoder).Robustness, (*Decoder).robustnessByName) })
}

func TestNamesOutliveTheirRecordAndLaterOnes(t *testing.T) {
	var d Decoder
	var kept []Sample
	var buf []byte
	for n := range 600 {
		buf = (&Sample{Station: strings.Repeat("x", 10*n), Variable: "v"}).Append(buf[:0])
		kept = append(kept, must(d.Sample(buf)))
		clear(buf)
	}
	for n, s := range kept {
		if s.Network != "" || s.Station != strings.Repeat("x", 10*n) || s.Variable != "v" {
			t.Fatalf("sample %d became %.80v", n, s)
		}
	}
}

func TestDirectPathsDoNotAllocate(t *testing.T) {
	// Documentation is no reason to leave the direct path.
	samples := must(NewDecoder(strings.Replace(schemas.Sample, "A variable", "One variable", 1)))
	var results Decoder
	buf := make([]byte, 0, 100)
	if n := testing.AllocsPerRun(1000, func() {
		must(samples.Sample(aSample.Append(buf)))
		must(results.Robustness(aRobustness.Append(buf)))
	}); n != 0 {
		t.Errorf("%v allocations for each pair of records", n)
	}
}

func BenchmarkDecodeSample(b *testing.B) {
	data := aSample.Append(nil)
	for name, decode := range map[string]decode[Sample]{"direct": (*Decoder).Sample, "goavro": (*Decoder).sampleByName} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			var d Decoder
			for b.Loop() {
				must(decode(&d, data))
			}
		})
	}
}
