package batch

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// group makes the shard's streams.
func (b *Batch) group(all []*Utterance) {
	slices.SortStableFunc(all, func(a, b *Utterance) int { return cmp.Compare(a.ID, b.ID) })
	b.sample = sampleOf(all)
	streams := map[string][]*Utterance{}
	var last *Utterance
	for _, u := range all {
		u.Rank = -1
		if last != nil && last.ID == u.ID {
			b.Failed = append(b.Failed,
				fmt.Errorf("%s: utterance %s is also in %s; give each utterance its own id", u.path, u.ID, last.path))
			continue
		}
		last = u
		u.Stream = b.streamOf(u.ID)
		streams[u.Stream] = append(streams[u.Stream], u)
	}
	for i, name := range slices.Sorted(maps.Keys(streams)) {
		if b.options.Shards <= 1 || i%b.options.Shards == b.options.Shard-1 {
			slices.SortStableFunc(streams[name], func(a, b *Utterance) int { return compareNaturally(a.ID, b.ID) })
			b.Streams = append(b.Streams, streams[name])
		}
	}
	chosen := slices.Concat(b.Streams...)
	slices.SortFunc(chosen, func(a, b *Utterance) int { return cmp.Compare(a.ID, b.ID) })
	for i, u := range chosen {
		u.Rank = i
	}
	b.Count = len(chosen)
}

func (b *Batch) streamOf(id string) string {
	if speaker, ok := b.speakers[id]; ok {
		return speaker
	}
	if i := strings.LastIndexByte(id, '-'); i >= 0 {
		return id[:i]
	}
	return id
}

// compareNaturally orders runs of digits by their value, so that talk-2 comes before talk-10.
func compareNaturally(a, b string) int {
	digits := func(s string) (number, rest string) {
		rest = strings.TrimLeft(s, "0123456789")
		return s[:len(s)-len(rest)], rest
	}
	for a != "" && b != "" {
		x, restA := digits(a)
		y, restB := digits(b)
		if x == "" || y == "" {
			x, restA = a[:1], a[1:]
			y, restB = b[:1], b[1:]
		} else {
			x, y = strings.TrimLeft(x, "0"), strings.TrimLeft(y, "0")
		}
		if c := cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y)); c != 0 {
			return c
		}
		a, b = restA, restB
	}
	return cmp.Compare(a, b)
}
