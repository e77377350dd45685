package spill

import (
	"sync"

	"github.com/twopass/twopass/internal/file/fault"
)

// failure carries an error from Check to Do.
type failure struct{ err error }

// Check does nothing if err is nil, and otherwise makes the nearest Do return it.
func Check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

// Do calls f and returns the error, if any, with which a tape or Check stopped it.
func Do(f func()) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			err = r.err
		default:
			panic(r)
		}
	}()
	f()
	return nil
}

// Each runs work for tasks 0 to tasks-1 on several goroutines, numbered from 0.
// The function that a task returns, if not nil, is called on the caller's
// goroutine in the order of the tasks, and work runs only a few tasks ahead of
// these calls. The error of the first task that fails is returned, once all
// goroutines have ended.
func Each(workers, tasks int, work func(worker, task int) (commit func())) error {
	type result struct {
		commit func()
		err    error
	}
	results := make([]chan result, tasks)
	for i := range results {
		results[i] = make(chan result, 1)
	}
	queue := make(chan int, 4*workers)
	var group sync.WaitGroup
	for worker := range min(workers, tasks) {
		group.Go(func() {
			for task := range queue {
				var r result
				r.err = fault.Catch(func() error { return Do(func() { r.commit = work(worker, task) }) })
				results[task] <- r
				if r.err != nil {
					return // the worker's own state may be half updated
				}
			}
		})
	}
	defer func() {
		close(queue)
		for range queue { // drop the tasks that have not begun
		}
		group.Wait()
	}()
	queued := 0
	for task := range tasks {
		for ; queued < min(tasks, task+cap(queue)); queued++ {
			queue <- queued
		}
		r := <-results[task]
		if r.err == nil && r.commit != nil {
			r.err = Do(r.commit)
		}
		if r.err != nil {
			return r.err
		}
	}
	return nil
}
