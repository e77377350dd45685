package fault

import (
	"runtime/debug"
	"sync"
)

// A Group is a sync.WaitGroup whose Wait panics if a goroutine faulted or panicked. The caller's guard, such
// as that of a call from C, then covers work that is shared among goroutines.
type Group struct {
	running sync.WaitGroup
	first   sync.Once
	cause   any
}

// Go calls work on a new goroutine.
func (g *Group) Go(work func()) {
	g.running.Go(func() {
		debug.SetPanicOnFault(true)
		defer func() {
			if cause := recover(); cause != nil {
				g.first.Do(func() { g.cause = cause })
			}
		}()
		work()
	})
}

// Wait returns when all the goroutines have ended.
func (g *Group) Wait() {
	g.running.Wait()
	if g.cause != nil {
		panic(g.cause)
	}
}
