// Package brokertest gives a test a Kafka [Cluster]: an embedded one of its own, or the
// brokers that STRELD_TEST_BROKERS lists. STRELD_TEST_RESTART may hold a shell command
// that restarts those.
package brokertest

import (
	"context"
	"crypto/rand"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/streld/streld/internal/broker"
	"github.com/streld/streld/internal/config"
)

// Cluster is the brokers of one test.
type Cluster struct {
	Brokers []string
	// Application is unique to the test. Topics whose names start with it are deleted afterwards.
	Application string
	// Fake is the embedded broker, which can inject faults. It is nil with real brokers.
	Fake *kfake.Cluster

	data string
}

// Start returns the brokers of STRELD_TEST_BROKERS, or else an embedded one.
func Start(t testing.TB) *Cluster {
	t.Helper()
	brokers := os.Getenv("STRELD_TEST_BROKERS")
	if brokers == "" {
		return StartFake(t)
	}
	c := &Cluster{Brokers: strings.Split(brokers, ","), Application: uniqueName()}
	t.Cleanup(func() { c.deleteTopics(t) })
	return c
}

// StartFake returns an embedded broker, whatever the environment says.
func StartFake(t testing.TB) *Cluster {
	t.Helper()
	c := &Cluster{Application: uniqueName(), data: t.TempDir()}
	c.Brokers = []string{c.listen(t, "")}
	t.Cleanup(func() { c.Fake.Close() })
	return c
}

func uniqueName() string { return "test-" + strings.ToLower(rand.Text()[:10]) }

func (c *Cluster) listen(t testing.TB, addr string) string {
	t.Helper()
	b, err := broker.Start(broker.Options{Listen: addr, Data: c.data})
	if err != nil {
		t.Fatal(err)
	}
	c.Fake = b.Cluster
	return b.Addr()
}

// Config returns settings for a client of the cluster.
func (c *Cluster) Config() config.Kafka {
	return config.Kafka{
		Brokers:        c.Brokers,
		Application:    c.Application,
		Partitions:     3,
		SessionTimeout: 10 * time.Second,
		IdleAfter:      500 * time.Millisecond,
	}
}

// Client returns a franz-go client, which shares no code with streld's own.
func (c *Cluster) Client(t testing.TB, opts ...kgo.Opt) *kgo.Client {
	t.Helper()
	common := []kgo.Opt{kgo.SeedBrokers(c.Brokers...), kgo.MetadataMinAge(50 * time.Millisecond)}
	client, err := kgo.NewClient(append(common, opts...)...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return client
}

// Stop stops the embedded broker and keeps its data. It skips the test with real brokers.
func (c *Cluster) Stop(t testing.TB) {
	t.Helper()
	if c.Fake == nil {
		t.Skip("only the embedded broker can be held down")
	}
	c.Fake.Close()
}

// Resume starts the embedded broker again, on the same address.
func (c *Cluster) Resume(t testing.TB) {
	t.Helper()
	c.listen(t, c.Brokers[0])
}

// Restart stops and starts the brokers, which keep their data. A test that calls it must
// not run beside others, since real brokers are shared.
func (c *Cluster) Restart(t testing.TB) {
	t.Helper()
	if c.Fake != nil {
		c.Stop(t)
		c.Resume(t)
		return
	}
	command := os.Getenv("STRELD_TEST_RESTART")
	if command == "" {
		t.Skip("set STRELD_TEST_RESTART to a command that restarts the brokers")
	}
	if out, err := exec.CommandContext(t.Context(), "bash", "-c", command).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", command, err, out)
	}
}

func (c *Cluster) deleteTopics(t testing.TB) {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	admin := kadm.NewClient(c.Client(t))
	topics, err := admin.ListTopics(ctx)
	for _, name := range topics.Names() {
		if err == nil && strings.HasPrefix(name, c.Application) {
			_, err = admin.DeleteTopic(ctx, name)
		}
	}
	if err != nil {
		t.Logf("the topics of %s remain: %v", c.Application, err)
	}
}
