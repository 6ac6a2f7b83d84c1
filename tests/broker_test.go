package tests

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// hoarder is a group leader that speaks streld's protocol, and gives the other members nothing.
type hoarder struct{ kgo.GroupBalancer }

func (hoarder) ProtocolName() string { return "streld-copartition" }

func (h hoarder) MemberBalancer(members []kmsg.JoinGroupResponseMember) (kgo.GroupMemberBalancer, map[string]struct{}, error) {
	members = slices.Clone(members)
	for i, m := range members {
		if !strings.HasPrefix(m.MemberID, "hoarder") {
			members[i].ProtocolMetadata = h.JoinGroupMetadata(nil, nil, 0)
		}
	}
	return h.GroupBalancer.MemberBalancer(members)
}

// occupy leads one of the application's groups, which must have no live member, and keeps all
// its partitions from the instances until release is called.
func (r *rig) occupy(group, suffix string) (release func()) {
	r.Helper()
	member := r.cluster.Client(r.T, kgo.ClientID("hoarder"), kgo.ConsumerGroup(r.topic(group)), kgo.ConsumeTopics(r.topic(suffix)),
		kgo.DisableAutoCommit(), kgo.Balancers(hoarder{kgo.RangeBalancer()}))
	r.eventually(func() error {
		if _, generation := member.GroupMetadata(); generation < 0 {
			return errors.New("the group is not joined yet")
		}
		return nil
	})
	return sync.OnceFunc(member.Close)
}

// rewind sets a stopped group back to the start of one partition.
func (r *rig) rewind(group, suffix string, partition int32) {
	r.Helper()
	offsets := kadm.Offsets{}
	offsets.AddOffset(r.topic(suffix), partition, 0, -1)
	r.eventually(func() error { return r.admin.CommitAllOffsets(r.Context(), r.topic(group), offsets) })
}

// createCompactedState makes a state topic that a real broker compacts within seconds.
func (r *rig) createCompactedState() {
	r.Helper()
	r.create("state", partitions, "cleanup.policy=compact", "segment.ms=200", "min.cleanable.dirty.ratio=0.001", "delete.retention.ms=100")
}

// compactState waits until the broker has removed every state record that is superseded or deleted.
func (r *rig) compactState() {
	r.Helper()
	r.eventually(func() error {
		// A broker compacts only closed segments, and closes one only when it writes the next.
		for partition := range int32(partitions) {
			r.produce(&kgo.Record{Topic: r.topic("state"), Partition: partition, Key: []byte("nothing")})
		}
		if r.cluster.Fake != nil {
			r.cluster.Fake.Compact()
		}
		seen := map[string]bool{}
		for _, record := range r.read("state") {
			key := fmt.Sprint(record.Partition, "/", string(record.Key))
			if seen[key] && string(record.Key) != "nothing" {
				return fmt.Errorf("%s is not compacted yet", key)
			}
			seen[key] = true
		}
		return nil
	})
}

// grow adds partitions to a topic.
func (r *rig) grow(suffix string, count int) {
	r.Helper()
	response, err := r.admin.UpdatePartitions(r.deadline(), count, r.topic(suffix))
	r.must(cmp.Or(err, response.Error()))
	r.eventually(func() error {
		r.client.ForceMetadataRefresh()
		if got := len(r.ends(suffix)); got != count {
			return fmt.Errorf("%s has %d partitions", suffix, got)
		}
		return nil
	})
}

// remove deletes a topic.
func (r *rig) remove(suffix string) {
	r.Helper()
	_, err := r.admin.DeleteTopic(r.deadline(), r.topic(suffix))
	r.must(err)
	r.client.PurgeTopicsFromClient(r.topic(suffix))
}

// expire deletes all that a topic holds now, as its retention would, and returns how many offsets that is.
func (r *rig) expire(suffix string) (count int64) {
	r.Helper()
	offsets := kadm.Offsets{}
	for partition, end := range r.ends(suffix) {
		offsets.AddOffset(r.topic(suffix), partition, end, -1)
		count += end
	}
	response, err := r.admin.DeleteRecords(r.deadline(), offsets)
	r.must(cmp.Or(err, response.Error()))
	return count
}
