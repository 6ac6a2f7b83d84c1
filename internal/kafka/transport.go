package kafka

import (
	"context"
	"crypto/tls"
	"net"
	"slices"
	"sync/atomic"
	"time"

	kgo "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/metadata"
	"github.com/segmentio/kafka-go/sasl"

	"github.com/streld/streld/internal/config"
)

// metadataTTL bounds how long a change of leader, or an added partition, goes unnoticed.
const metadataTTL = 2 * time.Second

// transport sends each request through the current session.
//
// A kafka-go Transport cannot be told to refresh its metadata or to drop its connections,
// and it polls every topic of the cluster unless it is given a list at the start. Replacing
// it does all three.
type transport struct {
	addr net.Addr
	tls  *tls.Config
	sasl sasl.Mechanism

	current atomic.Pointer[session]
	// replacing is a lock that a context can interrupt.
	replacing chan struct{}
}

// session is a pool of connections, with the metadata of some topics.
type session struct {
	*kgo.Transport
	cancel context.CancelFunc
}

func newTransport(cfg config.Kafka) (*transport, error) {
	t := &transport{addr: kgo.TCP(cfg.Brokers...), replacing: make(chan struct{}, 1)}
	var err error
	if t.tls, err = cfg.TLS.Client(); err != nil {
		return nil, err
	}
	if t.sasl, err = mechanism(cfg.SASL); err != nil {
		return nil, err
	}
	return t, nil
}

// RoundTrip implements [kgo.RoundTripper].
func (t *transport) RoundTrip(ctx context.Context, _ net.Addr, req kgo.Request) (kgo.Response, error) {
	s := t.current.Load()
	if s == nil {
		return nil, net.ErrClosed
	}
	return s.RoundTrip(ctx, t.addr, req)
}

// prepare makes sure that the current session knows the topics, and replaces it if it is
// the broken one.
func (t *transport) prepare(ctx context.Context, topics []string, broken *session) (*session, error) {
	usable := func(s *session) bool { return s.knows(topics) && s != broken }
	if s := t.current.Load(); usable(s) {
		return s, nil
	}
	err := t.replace(ctx, topics, usable)
	s := t.current.Load()
	// The bootstrap brokers may be down while the ones that the old session knows are up.
	if err != nil && (!s.knows(topics) || incurable(err)) {
		return nil, err
	}
	return s, nil
}

// renew replaces the session, so that its metadata is newer than the call.
func (t *transport) renew(ctx context.Context, topics []string) error {
	return t.replace(ctx, topics, func(*session) bool { return false })
}

func (t *transport) replace(ctx context.Context, topics []string, keep func(*session) bool) error {
	select {
	case t.replacing <- struct{}{}:
		defer func() { <-t.replacing }()
	case <-ctx.Done():
		return ctx.Err()
	}
	old := t.current.Load()
	if keep(old) {
		return nil
	}
	if old != nil {
		topics = slices.Concat(topics, old.MetadataTopics)
	}
	next, err := t.open(ctx, topics)
	if err != nil {
		return err
	}
	t.current.Swap(next).close()
	return nil
}

// open starts a session and waits for its metadata, which is the only request that
// shows a failed login for what it is.
func (t *transport) open(ctx context.Context, topics []string) (*session, error) {
	// Some brokers refuse a login by hanging up. So may one that is shutting down, but not twice.
	for range 2 {
		login := &watchedLogin{Mechanism: t.sasl}
		s, err := t.dial(ctx, topics, login)
		if !hungUp(err) || !login.pending.Load() {
			return s, err
		}
	}
	return nil, kgo.SASLAuthenticationFailed
}

func (t *transport) dial(ctx context.Context, topics []string, login *watchedLogin) (*session, error) {
	life, cancel := context.WithCancel(context.WithoutCancel(ctx))
	// A nil list would mean every topic.
	list := append([]string{}, topics...)
	slices.Sort(list)
	s := &session{cancel: cancel, Transport: &kgo.Transport{
		Context:        life,
		ClientID:       clientID,
		TLS:            t.tls,
		MetadataTTL:    metadataTTL,
		MetadataTopics: slices.Compact(list),
	}}
	if login.Mechanism != nil {
		s.SASL = login
	}
	ctx, stop := context.WithTimeout(ctx, requestTimeout)
	defer stop()
	if _, err := s.RoundTrip(ctx, t.addr, &metadata.Request{}); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (t *transport) close() { t.current.Swap(nil).close() }

func (s *session) knows(topics []string) bool {
	return s != nil && !slices.ContainsFunc(topics, func(topic string) bool {
		_, found := slices.BinarySearch(s.MetadataTopics, topic)
		return !found
	})
}

// close lets the requests in flight finish.
func (s *session) close() {
	if s != nil {
		s.CloseIdleConnections()
		s.cancel()
	}
}
