package batch

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/twopass/twopass/internal/file/fault"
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
				if err := fault.Catch(func() error { return work(ctx, i) }); err != nil {
					cancel(err)
				}
			}
		})
	}
	workers.Wait()
	return context.Cause(ctx)
}

// A Queue passes on a batch's results in the order of their ids, one at a time, whatever the order
// and the goroutines that they come in. It collects the failures.
type Queue[T any] struct {
	batch *Batch
	stage string // for progress reports
	emit  func(T) error

	mutex   sync.Mutex
	next    int // the rank to pass on
	waiting map[int]outcome[T]
	failed  []error
	err     error
}

type outcome[T any] struct {
	result  T
	failure error
}

// NewQueue returns a queue that gives the results to emit.
func NewQueue[T any](b *Batch, stage string, emit func(T) error) *Queue[T] {
	return &Queue[T]{batch: b, stage: stage, emit: emit, waiting: map[int]outcome[T]{}, failed: slices.Clone(b.Failed)}
}

// Put adds an utterance's result or failure, and returns the first error that emit has returned.
func (q *Queue[T]) Put(u *Utterance, result T, failure error) error {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.waiting[u.Rank] = outcome[T]{result, failure}
	for q.err == nil {
		next, ok := q.waiting[q.next]
		if !ok {
			break
		}
		delete(q.waiting, q.next)
		q.next++
		q.batch.Progress(q.stage, q.next)
		if next.failure != nil {
			q.failed = append(q.failed, next.failure)
		} else {
			q.err = q.emit(next.result)
		}
	}
	return q.err
}

// isNext reports whether an utterance's result would be passed on at once.
func (q *Queue[T]) isNext(u *Utterance) bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return u.Rank == q.next
}

// Failures names each file and utterance that failed, or is nil.
func (q *Queue[T]) Failures() error { return errors.Join(q.failed...) }
