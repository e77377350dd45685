package batch

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// EachStream calls work for each stream, on several goroutines, until one call fails.
func (b *Batch) EachStream(ctx context.Context, work func(context.Context, []*Utterance) error) error {
	return each(ctx, len(b.Streams), b.options.Threads, func(ctx context.Context, i int) error {
		return work(ctx, b.Streams[i])
	})
}

func each(ctx context.Context, n, threads int, work func(context.Context, int) error) error {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(n, threads) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < n && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				if err := work(ctx, i); err != nil {
					cancel(err)
				}
			}
		})
	}
	workers.Wait()
	return context.Cause(ctx)
}

// A Queue passes on values in the order of their ranks, 0, 1, 2 and so on, one at a time, whatever
// the order and the goroutines that they come in.
type Queue[T any] struct {
	Emit func(T) error

	mutex   sync.Mutex
	next    int
	waiting map[int]T
	err     error
}

// Put adds a value, and returns the first error that Emit has returned.
func (q *Queue[T]) Put(rank int, value T) error {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if q.waiting == nil {
		q.waiting = map[int]T{}
	}
	q.waiting[rank] = value
	for value, ok := q.waiting[q.next]; ok && q.err == nil; value, ok = q.waiting[q.next] {
		delete(q.waiting, q.next)
		q.next++
		q.err = q.Emit(value)
	}
	return q.err
}
