package kafka

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

// Once a partition's records have expanded this far, the rest is left to the next fetch.
const maxBatchSize = 8 << 20

// rawFetch is a fetch whose response keeps each partition's batches as bytes.
type rawFetch struct {
	*fetch.Request
	exchange
}

func newFetch(req *fetch.Request) *rawFetch {
	return &rawFetch{req, exchange{request: req, response: new(fetchResponse), version: 11}}
}

type fetchResponse struct {
	CorrelationID  int32        `kafka:"min=v4,max=v11"`
	ThrottleTimeMs int32        `kafka:"min=v4,max=v11"`
	ErrorCode      int16        `kafka:"min=v7,max=v11"`
	SessionID      int32        `kafka:"min=v7,max=v11"`
	Topics         []fetchTopic `kafka:"min=v4,max=v11"`
}

type fetchTopic struct {
	Name       string           `kafka:"min=v4,max=v11"`
	Partitions []fetchPartition `kafka:"min=v4,max=v11"`
}

type fetchPartition struct {
	Index            int32                       `kafka:"min=v4,max=v11"`
	ErrorCode        int16                       `kafka:"min=v4,max=v11"`
	HighWatermark    int64                       `kafka:"min=v4,max=v11"`
	LastStableOffset int64                       `kafka:"min=v4,max=v11"`
	LogStartOffset   int64                       `kafka:"min=v5,max=v11"`
	Aborted          []fetch.ResponseTransaction `kafka:"min=v4,max=v11"`
	ReadReplica      int32                       `kafka:"min=v11,max=v11"`
	Batches          []byte                      `kafka:"min=v4,max=v11"`
}

func (*fetchResponse) ApiKey() protocol.ApiKey { return protocol.Fetch } //nolint:revive,staticcheck // kafka-go's spelling

// unreadableError is about a batch that is intact but cannot be decoded. Fetching it again
// would not help.
type unreadableError struct {
	next  int64
	cause error
}

func (e *unreadableError) Error() string { return e.cause.Error() }

// committed returns the committed records from an offset on, and the offset that follows
// all that it has seen. It gives an error only if the fault is in the first batch: what
// precedes a fault is delivered, and the next fetch starts at it.
func (p *fetchPartition) committed(from int64) (records []Record, next int64, err error) {
	next = from
	transactions := newTransactions(p.Aborted)
	records = make([]Record, 0, countRecords(p.Batches))
	for data, size := p.Batches, 0; size < maxBatchSize; {
		var h batchHeader
		var body []byte
		if h, body, data, err = cutBatch(data); body == nil {
			break
		}
		end := h.BaseOffset + int64(h.LastOffsetDelta) + 1
		if transactions.admit(&h, body) && end > next {
			before := len(records)
			if body, err = expand(&h, body); err == nil {
				records, err = appendRecords(records, &h, body, next)
			}
			if err != nil {
				records, err = records[:before], &unreadableError{end, err}
				break
			}
			size += len(body)
		}
		next = max(next, end)
	}
	if next > from {
		err = nil
	}
	return records, next, err
}

// countRecords estimates the records in a run of batches, without trusting it far.
func countRecords(data []byte) int {
	n, limit := 0, len(data)/4
	for len(data) >= headerSize {
		end := lengthEnd + int(binary.BigEndian.Uint32(data[8:]))
		if end > len(data) || end < headerSize {
			break
		}
		n += int(binary.BigEndian.Uint32(data[headerSize-4:]))
		data = data[end:]
	}
	return min(n, limit)
}

// transactions follows the aborted transactions through the batches of one response.
type transactions struct {
	// ahead lists those that no batch has reached yet, by first offset.
	ahead []fetch.ResponseTransaction
	// aborting holds the producers that are between such a first offset and its marker.
	aborting map[int64]bool
}

func newTransactions(aborted []fetch.ResponseTransaction) transactions {
	if len(aborted) == 0 {
		return transactions{}
	}
	slices.SortFunc(aborted, func(a, b fetch.ResponseTransaction) int { return cmp.Compare(a.FirstOffset, b.FirstOffset) })
	return transactions{aborted, map[int64]bool{}}
}

// admit reports whether a batch holds committed data. It must see every batch, in order.
func (t *transactions) admit(h *batchHeader, body []byte) bool {
	for len(t.ahead) > 0 && t.ahead[0].FirstOffset <= h.BaseOffset+int64(h.LastOffsetDelta) {
		t.aborting[t.ahead[0].ProducerID] = true
		t.ahead = t.ahead[1:]
	}
	if h.Attributes.Control() {
		if isAbortMarker(h, body) {
			delete(t.aborting, h.ProducerID)
		}
		return false
	}
	return !h.Attributes.Transactional() || !t.aborting[h.ProducerID]
}

// isAbortMarker reads a control record's key: a version, then the type, which is 0 for abort.
func isAbortMarker(h *batchHeader, body []byte) bool {
	records, err := appendRecords(nil, h, body, h.BaseOffset)
	return err == nil && len(records) > 0 && len(records[0].Key) >= 4 && binary.BigEndian.Uint16(records[0].Key[2:]) == 0
}
