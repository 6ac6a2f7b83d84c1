package kafka

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/segmentio/kafka-go/protocol"
)

// maxResponseSize is well above what a fetch asks for, since one batch may exceed that.
const maxResponseSize = 1 << 30

// exchange makes a request of kafka-go's decode its response into a type of ours. That type
// starts with the correlation id.
type exchange struct {
	request, response protocol.Message
	// version is the highest that the response's type describes.
	version int16
}

// Required implements [protocol.RawExchanger].
func (e *exchange) Required(versions map[protocol.ApiKey]int16) bool {
	e.version = min(e.version, versions[e.request.ApiKey()])
	return true
}

// RawExchange implements [protocol.RawExchanger]. A connection carries one request at a
// time, so any correlation id will do.
func (e *exchange) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	if err := protocol.WriteRequest(conn, e.version, 0, clientID, e.request); err != nil {
		return nil, err
	}
	var size uint32
	if err := binary.Read(conn, binary.BigEndian, &size); err != nil {
		return nil, err
	}
	if size > maxResponseSize {
		return nil, fmt.Errorf("the response of %d bytes is over the limit of %d", size, maxResponseSize)
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(conn, data); err != nil {
		return nil, err
	}
	return e.response, protocol.Unmarshal(data, e.version, e.response)
}
