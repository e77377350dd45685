package estimate

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// The count file of a shard begins with a stamp, which says what it was counted from:
//
//	## twopass shard 3/4 of 1873-bytes-5e0a91c2<tab>0
//
// To a reader that knows no stamps, this is an n-gram that never occurs.
const (
	stampPrefix = "## twopass shard "
	stampFormat = stampPrefix + "%d/%d of %s\t0\n"
)

// A fingerprint identifies texts by their lines, as they are after decompression and decoding. Every task
// reads all the lines anyway. The order of the files does not matter, as each is divided on its own.
type fingerprint struct {
	bytes         int64
	file, earlier uint32 // the checksum of the current file, and the sum of those before it
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func (f *fingerprint) add(lines []byte) {
	f.bytes += int64(len(lines))
	f.file = crc32.Update(f.file, castagnoli, lines)
}

func (f *fingerprint) endFile() { f.file, f.earlier = 0, f.earlier+f.file }

// stamp returns the first line of the count file of the shard that was read.
func (r *reading) stamp() string {
	source := fmt.Sprintf("%d-bytes-%08x", r.fingerprint.bytes, r.fingerprint.earlier)
	if r.Normalize {
		source += "-normalized" + string(r.Language)
	}
	return fmt.Sprintf(stampFormat, r.Shard, r.Shards, source)
}

// A division is one text divided into so many shards.
type division struct {
	source string
	shards int
}

// shardLog holds the stamps of the count files that have been read.
type shardLog struct {
	files   map[division]map[int][]string // the names of the files, by shard
	stamped int
}

// noteStamp logs a line with a count of 0 if it is a stamp. Files that were joined or sorted have them anywhere.
func (p *parser) noteStamp(line []byte) {
	if !bytes.HasPrefix(line, []byte(stampPrefix)) {
		return
	}
	var d division
	var shard int
	_, err := fmt.Sscanf(string(line)+"\n", stampFormat, &shard, &d.shards, &d.source)
	if err != nil || shard < 1 || shard > d.shards {
		p.errorf("found %s, which is not a shard's stamp; count the shard again", textio.Quote(line))
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	log := &p.shardLog
	if log.files == nil {
		log.files = map[division]map[int][]string{}
	}
	if log.files[d] == nil {
		log.files[d] = map[int][]string{}
	}
	log.files[d][shard] = append(log.files[d][shard], p.file.Name())
	log.stamped++
}

// checkShards makes sure that the shards add up to whole texts. Where files without a stamp may stand for
// the missing ones, it can only warn.
func (r *reading) checkShards(warn func(string)) error {
	var faults []string
	missing := 0
	for d, files := range r.shardLog.files {
		missing += min(d.shards-len(files), len(r.Counts))
		if fault := d.fault(files); fault != "" {
			faults = append(faults, fault)
		}
	}
	if len(faults) == 0 || r.AnyShards {
		return nil
	}
	slices.Sort(faults)
	message := "the shards do not add up to a whole text: " + strings.Join(faults, "; ")
	if len(faults) == 1 && missing > 0 && missing <= len(r.Counts)-r.shardLog.stamped {
		warn(message + "; the other count files do not say what they were counted from")
		return nil
	}
	return fmt.Errorf("%s. Count the missing or stale ones again, or give --any-shards", message)
}

// fault says what keeps the files from holding each shard equally often, or is "".
func (d division) fault(files map[int][]string) string {
	shards := slices.Sorted(maps.Keys(files))
	first := files[shards[0]]
	if len(shards) < d.shards {
		absent := 1
		for files[absent] != nil {
			absent++
		}
		return fmt.Sprintf("the text of %s (%s) has %d of its %d shards, and lacks %d/%[4]d",
			first[0], d.source, len(shards), d.shards, absent)
	}
	for _, shard := range shards {
		if names := files[shard]; len(names) != len(first) {
			if len(names) < len(first) {
				shard, names = shards[0], first
			}
			return fmt.Sprintf("shard %d/%d is in both %s and %s", shard, d.shards, names[0], names[1])
		}
	}
	return ""
}
