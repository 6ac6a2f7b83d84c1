package kafka

import (
	"cmp"
	"maps"
	"slices"

	kgo "github.com/segmentio/kafka-go"
)

// load is what a member has been given so far.
type load struct {
	id     string
	topics []string
	// weight and count are summed over partition indexes.
	weight, count int
}

// assign shares out partition indexes, heaviest first, each to the member with the least
// so far. Only a member that reads a topic gets its partitions.
func assign(members []kgo.JoinGroupResponseMember, counts map[string]int, weight func(int) int) map[string][]Partition {
	if weight == nil {
		weight = func(int) int { return 1 }
	}
	shares := map[string][]Partition{}
	loads := make([]*load, len(members))
	for i, m := range members {
		loads[i] = &load{id: m.ID, topics: m.Metadata.Topics}
		shares[m.ID] = nil
	}
	most := 0
	for _, count := range counts {
		most = max(most, count)
	}
	order := upTo(most)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weight(b), weight(a)) })

	for _, index := range order {
		slices.SortFunc(loads, func(a, b *load) int {
			return cmp.Or(cmp.Compare(a.weight, b.weight), cmp.Compare(a.count, b.count), cmp.Compare(a.id, b.id))
		})
		unowned := maps.Clone(counts)
		for _, l := range loads {
			before := len(shares[l.id])
			for _, topic := range l.topics {
				if index < unowned[topic] {
					shares[l.id] = append(shares[l.id], Partition{topic, index})
					delete(unowned, topic)
				}
			}
			if len(shares[l.id]) > before {
				l.weight += weight(index)
				l.count++
			}
		}
	}
	return shares
}
