package main

// #include "bridge.h"
import "C"

import (
	"sync"
	"sync/atomic"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// A registry holds the Go objects of one kind that the host has handles on. A
// handle is the address of the object's C part if it has one, and otherwise an
// odd number that is never used again.
type registry[T any] struct {
	kind    string
	entries sync.Map // C.uintptr_t to *entry[T]

	// adopt, if not nil, adds the entry for a handle that C made alone, if it is one.
	adopt    func(C.uintptr_t) error
	adopting sync.Mutex
}

// Locks are only ever tried: two threads in one object are the host's mistake,
// and get an error instead of a race or a deadlock.
type entry[T any] struct {
	lock  sync.RWMutex
	value *T
}

var (
	models      = registry[model]{kind: "model"}
	streams     = registry[stream]{kind: "stream"}
	lattices    = registry[lattice.Lattice]{kind: "lattice"}
	archives    = registry[archive]{kind: "archive"}
	grammars    = registry[lattice.Grammar]{kind: "grammar"}
	trellises   = registry[trellis]{kind: "trellis"}
	results     = registry[pass2.Result]{kind: "result"}
	customWords = registry[lexicon.CustomWords]{kind: "list of run-time words"}

	handleCount atomic.Uintptr
)

func init() { models.adopt = adoptModel }

func (r *registry[T]) add(value *T) C.uintptr_t {
	return r.addAt(C.uintptr_t(2*handleCount.Add(1)+1), value)
}

func (r *registry[T]) addAt(handle C.uintptr_t, value *T) C.uintptr_t {
	r.entries.Store(handle, &entry[T]{value: value})
	return handle
}

func (r *registry[T]) find(handle C.uintptr_t) (*entry[T], error) {
	if e, ok := r.entries.Load(handle); ok {
		return e.(*entry[T]), nil
	}
	if handle == 0 {
		return nil, nullArgument(r.kind)
	}
	if err := r.adoptOnce(handle); err != nil {
		return nil, err
	}
	if e, ok := r.entries.Load(handle); ok {
		return e.(*entry[T]), nil
	}
	return nil, badArgument("the pointer is not a %s, or that has been freed", r.kind)
}

func (r *registry[T]) adoptOnce(handle C.uintptr_t) error {
	r.adopting.Lock()
	defer r.adopting.Unlock()
	if _, ok := r.entries.Load(handle); ok || r.adopt == nil {
		return nil
	}
	return r.adopt(handle)
}

// acquire finds an entry and locks it with TryLock or TryRLock.
func (r *registry[T]) acquire(handle C.uintptr_t, try func(*sync.RWMutex) bool) (*entry[T], error) {
	e, err := r.find(handle)
	if err == nil && !try(&e.lock) {
		return nil, badArgument("the %s is in use by another thread or a callback", r.kind)
	}
	return e, err
}

// change runs body with the object to itself.
func (r *registry[T]) change(handle C.uintptr_t, body func(*T) error) error {
	e, err := r.acquire(handle, (*sync.RWMutex).TryLock)
	if err != nil {
		return err
	}
	defer e.lock.Unlock()
	return body(e.value)
}

// read runs body while other threads may read the object too.
func (r *registry[T]) read(handle C.uintptr_t, body func(*T) error) error {
	e, err := r.acquire(handle, (*sync.RWMutex).TryRLock)
	if err != nil {
		return err
	}
	defer e.lock.RUnlock()
	return body(e.value)
}

// free ends a handle and gives its object to release, which may be nil. The entry
// stays locked, for a thread that has found it already.
func (r *registry[T]) free(handle C.uintptr_t, release func(*T) error) C.tp_status {
	return guard(func() error {
		e, err := r.acquire(handle, (*sync.RWMutex).TryLock)
		if err != nil {
			return err
		}
		r.entries.Delete(handle)
		if release == nil {
			return nil
		}
		return release(e.value)
	})
}

// call is the whole of an export that changes one object.
func (r *registry[T]) call(handle C.uintptr_t, body func(*T) error) C.tp_status {
	return guard(func() error { return r.change(handle, body) })
}

// query is the whole of an export that reads one object.
func (r *registry[T]) query(handle C.uintptr_t, body func(*T) error) C.tp_status {
	return guard(func() error { return r.read(handle, body) })
}
