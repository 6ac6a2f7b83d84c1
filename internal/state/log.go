// Package state keeps named blocks of bytes in one partition of a compacted topic.
//
// A [Log] is one owner's hold on a partition. It starts with a takeover record, which
// gives the owner an epoch above all earlier ones. A checkpoint is either a snapshot of
// every block, or the blocks that changed since the checkpoint before it.
//
// Three rules make this safe without transactions:
//
//   - No key is used twice, so compaction never lets a half-written checkpoint, or a
//     deposed owner's, replace a good one.
//   - A checkpoint counts only if all its parts precede every record of a higher epoch.
//   - An owner deletes records only after it has seen that a snapshot of its own counts.
//     Every later owner starts from that snapshot or a newer one.
package state

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/streld/streld/internal/kafka"
)

// ErrFenced means that another owner has taken the partition over.
var ErrFenced = errors.New("another owner has taken over")

const (
	// A snapshot is due once the chain is this many times the size of the blocks, plus
	// chainSlack. So snapshots cost no more than the changes between them did.
	chainFactor    = 3
	chainSlack     = 16 << 10
	recordOverhead = 100
)

// Log is an owner's hold on one partition. It is not safe for concurrent use, and of no use after an error.
type Log struct {
	client    *kafka.Client
	producer  *kafka.Producer
	partition kafka.Partition

	epoch  int64
	last   id              // the checkpoint that the blocks build on
	next   int64           // the offset of this owner's next record, if nobody else writes
	from   int64           // everything before this offset is deleted
	stored map[string]bool // keys of the records that the next snapshot supersedes

	blocks  map[string][]byte
	changed map[string]bool
	size    int64 // of the blocks
	written int64 // size of the chain
}

// Partitions returns how many partitions the topic had when p was last written, or 0 if it never was.
func Partitions(ctx context.Context, client *kafka.Client, p kafka.Partition) (int, error) {
	r, _, err := recent(ctx, client, p)
	if r == nil {
		return 0, err
	}
	return r.partitions, nil
}

// Open reads a partition and takes it over. If it is unreadable, nothing is written.
func Open(ctx context.Context, client *kafka.Client, producer *kafka.Producer, p kafka.Partition) (*Log, error) {
	_, from, err := recent(ctx, client, p)
	if err != nil {
		return nil, err
	}
	h := history{next: from}
	if err := h.read(ctx, client, p, nil); err != nil {
		return nil, err
	}
	if _, err := h.chain(); err != nil {
		return nil, err
	}
	l := &Log{
		client: client, producer: producer, partition: p, from: from,
		stored: map[string]bool{}, blocks: map[string][]byte{}, changed: map[string]bool{},
	}
	if err := l.takeOver(ctx, &h); err != nil {
		return nil, err
	}
	chain, err := h.chain()
	if err != nil {
		return nil, err
	}
	return l, l.replay(chain)
}

// takeOver claims a new epoch, and adds to h what the last owner wrote meanwhile.
func (l *Log) takeOver(ctx context.Context, h *history) error {
	// Starting from the wall clock keeps versions rising even if the topic is deleted and made anew.
	l.epoch = max(h.highestEpoch()+1, time.Now().Unix())
	claim := record{id: id{epoch: l.epoch}, partitions: l.producer.Partitions()}
	claim.key = fmt.Sprintf("takeover/%d/%s", l.epoch, rand.Text()[:12])
	offset, err := l.producer.Write(ctx, l.partition.Index, kafka.Record{Key: []byte(claim.key), Value: claim.encode()})
	if err != nil {
		return err
	}
	if err := h.read(ctx, l.client, l.partition, nil); err != nil {
		return err
	}
	for _, r := range h.records {
		lostToUs := r.isTakeover() && r.epoch == l.epoch && r.offset > offset
		if r.epoch >= l.epoch && r.key != claim.key && !lostToUs {
			return ErrFenced
		}
	}
	l.remember(h)
	return nil
}

func (l *Log) remember(h *history) {
	for _, r := range h.records {
		if !h.deleted[r.key] {
			l.stored[r.key] = true
		}
	}
	l.next = h.next
}

// Epoch is greater than that of every earlier owner.
func (l *Log) Epoch() int64 { return l.epoch }

// Size returns the bytes that the blocks hold.
func (l *Log) Size() int64 { return l.size }

// Get returns a block, or nil. The caller must not change it.
func (l *Log) Get(key string) []byte { return l.blocks[key] }

// Under yields the blocks whose keys start with prefix, without it and in no particular order.
func (l *Log) Under(prefix string) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for key, value := range l.blocks {
			if rest, ok := strings.CutPrefix(key, prefix); ok && !yield(rest, value) {
				return
			}
		}
	}
}

// Put changes a block as of the next checkpoint, and keeps value. Nil deletes the block.
func (l *Log) Put(key string, value []byte) {
	if !unchanged(l.blocks[key], value) {
		l.set(key, value)
		l.changed[key] = true
	}
}

// Changed reports whether any block differs from the last checkpoint.
func (l *Log) Changed() bool { return len(l.changed) > 0 }

func (l *Log) set(key string, value []byte) {
	if old, ok := l.blocks[key]; ok {
		l.size -= int64(len(key) + len(old))
	}
	if value == nil {
		delete(l.blocks, key)
		return
	}
	l.blocks[key] = value
	l.size += int64(len(key) + len(value))
}

// Checkpoint stores all that was put since the last one, or none of it.
func (l *Log) Checkpoint(ctx context.Context) error {
	head := record{id: id{l.epoch, l.last.sequence + 1}, partitions: l.producer.Partitions(), previous: l.last.epoch, from: l.from}
	keys := maps.Keys(l.changed)
	var payload []byte
	snapshot := l.last.epoch == 0 || l.written > chainFactor*l.size+chainSlack
	if snapshot {
		head.previous, keys, l.written = 0, maps.Keys(l.blocks), 0
		payload = make([]byte, 0, int(l.size)+8*len(l.blocks))
	}
	for _, key := range slices.Sorted(keys) {
		payload = appendBlock(payload, key, l.blocks[key])
	}
	clear(l.changed)

	start, parts := l.next, split(head, payload)
	if err := l.write(ctx, parts); err != nil {
		return err
	}
	l.last = head.id
	l.written += int64(len(payload) + len(parts)*recordOverhead)
	if snapshot {
		if err := l.deleteSuperseded(ctx, parts); err != nil {
			return err
		}
		l.from = start
	}
	for _, part := range parts {
		l.stored[string(part.Key)] = true
	}
	return nil
}

func split(head record, payload []byte) []kafka.Record {
	head.parts = len(payload)/partSize + 1
	parts := make([]kafka.Record, head.parts)
	for i := range parts {
		head.part, head.payload = i, payload[i*partSize:min((i+1)*partSize, len(payload))]
		head.key = fmt.Sprintf("checkpoint/%d/%d/%d", head.epoch, head.sequence, i)
		parts[i] = kafka.Record{Key: []byte(head.key), Value: head.encode()}
	}
	return parts
}

func (l *Log) deleteSuperseded(ctx context.Context, snapshot []kafka.Record) error {
	for _, part := range snapshot {
		delete(l.stored, string(part.Key))
	}
	var tombstones []kafka.Record
	for key := range l.stored {
		tombstones = append(tombstones, kafka.Record{Key: []byte(key)})
	}
	clear(l.stored)
	if len(tombstones) == 0 {
		return nil
	}
	return l.write(ctx, tombstones)
}

// write appends records, and returns nil only if no higher epoch precedes any of them.
func (l *Log) write(ctx context.Context, records []kafka.Record) error {
	last := len(records) - 1
	for _, r := range records[:last] {
		if err := l.producer.Send(l.partition.Index, r); err != nil {
			return err
		}
	}
	offset, err := l.producer.Write(ctx, l.partition.Index, records[last])
	if err != nil {
		return err
	}
	if offset == l.next+int64(last) {
		l.next = offset + 1
		return nil
	}
	if offset < l.next {
		return fmt.Errorf("%w: the topic is shorter than it was", ErrFenced)
	}
	// Somebody else wrote in between: a successor, or a predecessor that does not know yet.
	gap := history{next: l.next}
	if err := gap.read(ctx, l.client, l.partition, nil); err != nil {
		return err
	}
	if gap.highestEpoch() > l.epoch {
		return ErrFenced
	}
	l.remember(&gap)
	return nil
}
