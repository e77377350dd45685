package spill

import (
	"cmp"
	"context"
	"math"
	"os"
	"reflect"
	"runtime"
	"slices"
	"unsafe"
)

const (
	minArrayBytes = 64 << 10 // smaller arrays come from the Go heap
	extentBytes   = 2 << 20  // an array moves in pieces of one huge page
	maxSlack      = 32 << 20
)

// An Arena owns large arrays, and moves them to a temporary file when the process outgrows a limit.
//
// An array that has moved is mapped from the file at its old address, so a slice is good wherever
// its data lies, and the calls below affect only memory and speed. Code that runs through arrays in
// order needs only to call Trim now and then, as Sweep does. Arrays that are read out of order, or
// written a second time, must be named to Hold, and those stay in memory whatever the limit.
//
// One goroutine may call an arena, while no other writes to its arrays. The nil Arena is the Go
// heap, and so is every arena on systems other than Linux.
type Arena struct {
	ctx       context.Context
	directory string
	fallBack  func(error)
	failed    bool // fallBack was called

	limit  int64 // of the resident bytes that the process has gained since base
	base   int64
	next   int64 // the gain at which Trim acts
	arrays []*array
	holds  int // calls of Hold so far

	file      *os.File
	fileBytes int64
}

type array struct {
	data   []byte
	offset int64  // of its place in the file
	inFile []bool // by extent; nil until it has such a place
	held   int    // the last call of Hold that named it
}

// NewArena returns an arena with no limit. An empty directory means the system's temporary one.
func NewArena(ctx context.Context, directory string) *Arena {
	a := &Arena{ctx: ctx, directory: cmp.Or(directory, os.TempDir()), base: residentBytes(), holds: 1}
	a.SetLimit(math.MaxInt64)
	return a
}

// SetLimit sets by how many bytes the process may have grown since NewArena.
func (a *Arena) SetLimit(bytes int64) {
	if !a.failed {
		a.limit, a.next = bytes, bytes
	}
}

// FallBackToMemory makes a failure to write the file lift the limit, and go to warn.
func (a *Arena) FallBackToMemory(warn func(error)) { a.fallBack = warn }

// Close frees the arrays and the file. No slice from Make may be used afterwards.
func (a *Arena) Close() {
	for _, x := range a.arrays {
		x.unmap()
	}
	if a.file != nil {
		a.file.Close()
	}
	a.arrays, a.file = nil, nil
}

type arenaKey struct{}

// Context returns the arena's context, from which ArenaOf returns the arena. It takes the arena
// through the public packages, whose signatures cannot name it.
func (a *Arena) Context() context.Context {
	return context.WithValue(a.ctx, arenaKey{}, a)
}

// ArenaOf returns the arena of a context, or nil.
func ArenaOf(ctx context.Context) *Arena {
	a, _ := ctx.Value(arenaKey{}).(*Arena)
	return a
}

// Make returns n zero elements, which must hold no pointers. They take memory once they are touched.
func Make[T any](a *Arena, n int) []T {
	var zero T
	size := n * int(unsafe.Sizeof(zero))
	if a == nil || size < minArrayBytes || !canMap {
		return make([]T, n)
	}
	x := mapArray(size)
	a.arrays = append(a.arrays, x)
	return unsafe.Slice((*T)(unsafe.Pointer(&x.data[0])), n)
}

// find returns the array that a slice starts, or nil, and the slice's size in bytes.
func (a *Arena) find(slice any) (*array, int) {
	v := reflect.ValueOf(slice)
	for _, x := range a.arrays {
		if v.UnsafePointer() == unsafe.Pointer(&x.data[0]) {
			return x, v.Len() * int(v.Type().Elem().Size())
		}
	}
	return nil, 0
}

// Free ends the use of slices. It ignores those that do not come from the arena.
func (a *Arena) Free(arrays ...any) {
	if a == nil {
		return
	}
	for _, slice := range arrays {
		if x, _ := a.find(slice); x != nil {
			x.unmap()
			x.leave(a.file)
			a.arrays = slices.DeleteFunc(a.arrays, func(other *array) bool { return other == x })
		}
	}
}

// Hold brings slices into memory, and keeps them there until the next Hold.
func (a *Arena) Hold(arrays ...any) {
	if a == nil {
		return
	}
	a.holds++
	type extent struct {
		*array
		number int
	}
	var absent []extent
	for _, slice := range arrays {
		x, size := a.find(slice)
		for i := 0; i*extentBytes < size; i++ {
			x.held = a.holds
			if !x.inMemory(i) && !slices.Contains(absent, extent{x, i}) { // an array may be named twice
				absent = append(absent, extent{x, i})
			}
		}
	}
	a.next = a.limit
	a.trim(int64(len(absent)) * extentBytes)
	Check(Each(runtime.GOMAXPROCS(0), len(absent), func(_, i int) func() {
		Check(fileError("read", a.directory, absent[i].load(absent[i].number, a.file)))
		return nil
	}))
}

// Trim moves arrays out of memory if the process is over its limit. It is also where a cancelled
// context stops the work.
func (a *Arena) Trim() {
	if a != nil {
		a.trim(0)
	}
}

// trim makes room for so many more bytes.
func (a *Arena) trim(more int64) {
	Check(a.ctx.Err())
	used := func() int64 { return residentBytes() - a.base + more }
	if a.next == math.MaxInt64 || used() <= a.next {
		return
	}
	slack := min(a.limit/4, maxSlack)
	slices.SortStableFunc(a.arrays, func(x, y *array) int { return x.held - y.held })
	// Pages that the file has already cost nothing to drop.
	for _, x := range a.arrays {
		x.dropMapped()
	}
	for _, x := range a.arrays {
		if x.held == a.holds || used() <= a.limit-slack {
			break
		}
		err := a.evict(x)
		if err != nil && a.fallBack != nil {
			a.fallBack(err)
			a.limit, a.failed = math.MaxInt64, true
			break
		}
		Check(err)
	}
	a.next = max(a.limit, used()+slack)
}

// evict moves what has been touched of an array to the file.
func (a *Arena) evict(x *array) (err error) {
	extents := (len(x.data) + extentBytes - 1) / extentBytes
	for i := range extents {
		if !x.inMemory(i) {
			continue
		}
		Check(a.ctx.Err())
		if a.file == nil {
			a.file, err = createNameless(a.directory)
			if err != nil {
				return fileError("create", a.directory, err)
			}
		}
		if x.inFile == nil {
			x.inFile, x.offset = make([]bool, extents), a.fileBytes
			a.fileBytes += int64(extents) * extentBytes
		}
		if err := x.save(i, a.file); err != nil {
			return fileError("write", a.directory, err)
		}
	}
	return nil
}
