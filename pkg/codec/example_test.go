package codec_test

import (
	"fmt"
	"log"
	"time"

	"github.com/streld/streld/pkg/codec"
)

func Example() {
	sent := codec.Sample{
		Network: "city", Station: "north", Variable: "no2",
		Start: time.Date(2026, 1, 1, 8, 0, 0, 0, time.UTC).UnixMilli(),
		Lower: 40, Upper: 43,
	}
	// With a Schema Registry, the schema's id goes first. Without one, start from nil.
	value := sent.Append(codec.AppendHeader(nil, 7))

	id, body, err := codec.SplitHeader(value)
	if err != nil {
		log.Fatal(err)
	}
	var decoder codec.Decoder
	got, err := decoder.Sample(body)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(id, got.Station, got.Variable, got.Lower, got.Upper)

	_, err = decoder.Sample(body[:25])
	fmt.Println(err)
	// Output:
	// 7 north no2 40 43
	// field lower: the record ends too early
}
