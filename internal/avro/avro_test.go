package avro

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
)

const (
	nulls = `{"type": "array", "items": "null"}`
	tree  = `{"type": "record", "name": "Tree", "fields": [{"name": "children", "type": {"type": "array", "items": "Tree"}}]}`
	every = `{"type": "record", "name": "Every", "namespace": "a", "fields": [
		{"name": "flag", "type": "boolean"}, {"name": "small", "type": "int"}, {"name": "single", "type": "float"},
		{"name": "id", "type": {"type": "fixed", "name": "Id", "size": 2}}, {"name": "again", "type": ["null", "a.Id"]},
		{"name": "price", "type": {"type": "bytes", "logicalType": "decimal", "precision": 4, "scale": 1}},
		{"name": "tags", "type": {"type": "map", "values": {"type": "enum", "name": "E", "symbols": ["x", "y"]}}},
		{"name": "list", "type": {"type": "array", "items": "double"}}]}`
)

// everyRecord ends with a block that gives its size, as some writers' do.
var everyRecord = slices.Concat([]byte("\x01\x06\x00\x00\x80\x3fab\x02cd\x02\x0f\x02\x02k\x02\x00"), longs(-1, 8), make([]byte, 8), longs(0))

func longs(values ...int64) (data []byte) {
	for _, v := range values {
		data = binary.AppendVarint(data, v)
	}
	return data
}

func TestEveryTypeDecodes(t *testing.T) {
	got, err := MustParse(every).Decode(everyRecord)
	if want := "map[again:map[a.Id:[99 100]] flag:true id:[97 98] list:[0] price:3/2 single:1 small:3 tags:map[k:y]]"; err != nil || fmt.Sprint(got) != want {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestDecimalsNeedNoScale(t *testing.T) {
	got, err := MustParse(`{"type": "record", "name": "R", "fields": [
		{"name": "a", "type": {"type": "bytes", "logicalType": "decimal", "precision": 4}},
		{"name": "b", "type": "bytes", "logicalType": "decimal", "precision": 4}]}`).Decode([]byte{2, 7, 2, 8})
	if fmt.Sprint(got) != "map[a:7/1 b:8/1]" {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestHostileRecordsAreRefused(t *testing.T) {
	for _, c := range []struct {
		schema string
		data   []byte
		want   string
	}{
		{nulls, longs(1 << 30), "limit of 100000 items"},
		{nulls, longs(-1 << 63), "ends too early"},
		{nulls, longs(-1<<63, 0), "limit of 100000 items"},
		{nulls, longs(60_000, 60_000, 0), "limit of 100000 items"},
		{`{"type": "array", "items": ` + nulls + `}`, slices.Concat(longs(20), bytes.Repeat(longs(MaxItems, 0), 20), longs(0)), "limit of 1000000 values"},
		{tree, bytes.Repeat(longs(MaxItems), 1000), "limit of 100"},
		{`{"type": "record", "name": "Loop", "fields": [{"name": "self", "type": "Loop"}]}`, nil, "limit of 100"},
		{`"bytes"`, longs(1 << 40), "ends too early"},
		{`"bytes"`, make([]byte, MaxSize+1), "limit of 4 MiB"},
		{`{"type": "bytes", "logicalType": "decimal", "precision": 9}`, append(longs(5000), make([]byte, 5000)...), "limit of 1000 digits"},
		{`"int"`, longs(1 << 31), "too many bits"},
		{`{"type": "map", "values": "null"}`, []byte("\x02\x02\xff\x00"), "UTF-8"},
		{`["null", "long"]`, longs(2), "no index 2"},
		{`"long"`, longs(1, 2), "1 bytes follow"},
	} {
		if _, err := MustParse(c.schema).Decode(c.data); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s, %.20x: got %v, want %q", c.schema, c.data, err, c.want)
		}
	}
}

func TestInline(t *testing.T) {
	whole, err := Inline(`{"type": "record", "name": "Reading", "namespace": "app", "fields": [
		{"name": "first", "type": ["null", "geo.Site"], "default": null}, {"name": "second", "type": "geo.Site"}]}`,
		map[string]string{
			"geo.Site": `{"type": "record", "name": "Site", "namespace": "geo", "fields": [{"name": "kind", "type": "Kind"}]}`,
			"geo.Kind": `{"type": "enum", "name": "geo.Kind", "symbols": ["urban", "rural"]}`,
		})
	if err != nil {
		t.Fatal(err)
	}
	got, err := MustParse(whole).Decode(longs(1, 1, 0))
	want := map[string]any{"first": map[string]any{"geo.Site": map[string]any{"kind": "rural"}}, "second": map[string]any{"kind": "urban"}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

// FuzzDecode checks that the walk and goavro agree on where a record ends, so that no limit is passed by.
func FuzzDecode(f *testing.F) {
	f.Add(every, everyRecord)
	f.Add(tree, longs(1, 0, 0))
	f.Add(`{"type": "bytes", "logicalType": "decimal", "precision": 2000000000, "scale": 2000000000}`, []byte{2, 1})
	f.Add(`{"type": "string", "logicalType": "validated-string"}`, []byte{0})
	f.Fuzz(func(t *testing.T, text string, data []byte) {
		s, err := Parse(text)
		if err != nil {
			return
		}
		w := walker{Reader: Reader{Data: data}}
		w.walk(s.root, 0)
		if _, rest, err := s.Next(data); err == nil && len(rest) != len(w.Data) {
			t.Errorf("goavro leaves %d bytes, and the walk %d", len(rest), len(w.Data))
		}
	})
}
