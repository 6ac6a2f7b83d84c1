package topology_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/streld/streld/pkg/codec"
	"github.com/streld/streld/pkg/topology"
)

const config = `
kafka: {brokers: [%s]}
http: {listen: 127.0.0.1:0}
networks:
  valley:
    stations: [mill]
    step: 1h
    variables: {no2: {tolerance: 15}}
    properties: {clean: no2 <= 200}
`

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// An instance runs beside a broker, and turns one sample into one result.
func ExampleRun() {
	broker := must(kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(1, "streld.samples", "streld.robustness")))
	defer broker.Close()
	dir := must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	file := filepath.Join(dir, "streld.yaml")
	must(0, os.WriteFile(file, fmt.Appendf(nil, config, broker.ListenAddrs()[0]), 0o600))

	ctx, stop := context.WithTimeout(context.Background(), time.Minute)
	stopped := make(chan error)
	go func() { stopped <- topology.Run(ctx, file, topology.Options{Logger: slog.New(slog.DiscardHandler)}) }()

	client := must(kgo.NewClient(kgo.SeedBrokers(broker.ListenAddrs()...), kgo.ConsumeTopics("streld.robustness")))
	defer client.Close()
	sample := codec.Sample{Network: "valley", Station: "mill", Variable: "no2", Start: 1704067200000, Lower: 230, Upper: 230}
	must(client.ProduceSync(ctx, &kgo.Record{Topic: "streld.samples", Value: sample.Append(nil)}).First())

	var decoder codec.Decoder
	for _, record := range client.PollFetches(ctx).Records() {
		result := must(decoder.Robustness(record.Value))
		fmt.Println(string(record.Key), result.Verdict, result.Lower, result.Upper)
	}
	stop()
	fmt.Println("stopped with", <-stopped)
	// Output:
	// valley/clean/mill violated -45 -15
	// stopped with <nil>
}
