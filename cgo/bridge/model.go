package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/words/homophone"
)

// A model is open for as long as its handle or any of its streams is. It retains its tp_model for that time.
type model struct {
	*twopass.Model
	handle C.uintptr_t
	pinner runtime.Pinner
	users  atomic.Int64

	homophones func() (*homophone.Repairer, error) // made on first use
}

// addModel retains an open tp_model, and registers what open makes of it.
// It does nothing for any other handle.
func addModel(handle C.uintptr_t, open func(*model, C.tpi_source) error) (err error) {
	var source C.tpi_source
	if !C.tpi_call_retain(core, handle, &source) {
		return nil
	}
	m := &model{handle: handle, Model: new(twopass.Model)}
	m.homophones = sync.OnceValues(func() (*homophone.Repairer, error) {
		return (*build.Model)(m.Model).NewRepairer("", homophone.Options{})
	})
	m.users.Store(1)
	added := false
	defer func() {
		if !added { // also in a panic: a pinner that is dropped ends the process
			err = errors.Join(err, m.release())
		}
	}()
	if err := open(m, source); err != nil {
		return err
	}
	models.addAt(handle, m)
	added = true
	return nil
}

// adoptModel opens, from the core's own mapping, a model that Go has not met before.
func adoptModel(handle C.uintptr_t) error {
	return addModel(handle, func(m *model, source C.tpi_source) error {
		var o build.OpenOptions
		o.Language = textio.Language(C.GoString(source.language))
		opened, err := build.OpenBytes(unsafe.Slice((*byte)(source.file.data), source.file.size), o)
		if err != nil {
			return fmt.Errorf("%s: %w", C.GoString(source.path), err)
		}
		m.Model = (*twopass.Model)(opened)
		return nil
	})
}

// modelOf returns the model that a tp_model stands for.
func modelOf(handle C.uintptr_t) (*model, error) {
	e, err := models.find(handle)
	if err != nil {
		return nil, err
	}
	return e.value, nil
}

func (m *model) release() error {
	if m.users.Add(-1) > 0 {
		return nil
	}
	m.pinner.Unpin()
	defer C.tpi_call_release(core, m.handle)
	return m.Close()
}

// lend lists the sections for the core, and keeps them where they are until the model is released.
func (m *model) lend(out *C.tpi_sections) error {
	sections := (*build.Model)(m.Model).Sections()
	block, err := allocate(uintptr(len(sections)) * unsafe.Sizeof(C.tpi_named_image{}))
	if err != nil {
		return err
	}
	*out = C.tpi_sections{list: (*C.tpi_named_image)(block), count: C.size_t(len(sections))}
	for i, section := range sections {
		entry := &unsafe.Slice(out.list, len(sections))[i]
		copy(unsafe.Slice((*byte)(unsafe.Pointer(&entry.name)), len(entry.name)-1), section.Name)
		if len(section.Data) > 0 {
			m.pinner.Pin(&section.Data[0])
			entry.image = C.tpi_image{data: (*C.uchar)(&section.Data[0]), size: C.size_t(len(section.Data))}
		}
	}
	return nil
}

// withOpenOptions runs read, and then gives the host its warnings. They wait
// because they may arise on any thread.
func withOpenOptions(path C.tpi_text, options C.tpi_bytes, read func(string, twopass.OpenOptions) error) C.tp_status {
	return guard(func() error {
		if path == nil {
			return nullArgument("path")
		}
		firstSize := unsafe.Offsetof(C.tp_open_options{}.clamp_positive)
		given, err := readOptions[C.tp_open_options](options, "TP_OPEN_OPTIONS_INIT", firstSize)
		if err != nil {
			return err
		}
		var o twopass.OpenOptions
		var lock sync.Mutex
		var warnings []string
		if given != nil {
			o.Verify = given.verify != 0
			o.Encoding = C.GoString(given.encoding)
			o.ClampPositive = given.clamp_positive != 0
			o.UnknownWord = C.GoString(given.unknown_word)
			o.Language = C.GoString(given.language)
		}
		if given != nil && given.warn != nil {
			o.Warn = func(message string) {
				lock.Lock()
				defer lock.Unlock()
				warnings = append(warnings, message)
			}
		}
		err = read(goString(path), o)
		for _, message := range warnings {
			C.tpi_call_warn(given, terminated(message))
		}
		return err
	})
}

// tpgo_model_read reads a file that the core cannot use where it lies.
//
//export tpgo_model_read
func tpgo_model_read(handle C.uintptr_t, path C.tpi_text, options C.tpi_bytes, out *C.tpi_sections) C.tp_status {
	return withOpenOptions(path, options, func(path string, o twopass.OpenOptions) error {
		return addModel(handle, func(m *model, _ C.tpi_source) error {
			opened, err := twopass.Open(path, o)
			if err != nil {
				return err
			}
			m.Model = opened
			return m.lend(out)
		})
	})
}

//export tpgo_model_close
func tpgo_model_close(handle C.uintptr_t) C.tp_status { return models.free(handle, (*model).release) }

//export tpgo_word_visyllables
func tpgo_word_visyllables(handle C.uintptr_t, word C.tpi_text, out **C.char) C.tp_status {
	return models.query(handle, func(m *model) error {
		if word == nil {
			return nullArgument("word")
		}
		var lines []string
		for _, visyllables := range m.Visyllables(goString(word)) {
			lines = append(lines, strings.Join(visyllables, "-"))
		}
		return giveText(strings.Join(lines, "\n"), out)
	})
}

//export tpgo_repair_homophones
func tpgo_repair_homophones(handle C.uintptr_t, sentence C.tpi_text, options C.tpi_bytes, out **C.char) C.tp_status {
	return models.query(handle, func(m *model) error {
		if sentence == nil {
			return nullArgument("sentence")
		}
		given, err := readOptions[C.tp_homophone_options](options, "TP_HOMOPHONE_OPTIONS_INIT")
		if err != nil {
			return err
		}
		h, err := m.homophones()
		if err != nil {
			return unsupported(err)
		}
		if given != nil && !math.IsNaN(float64(given.trust)) {
			h, err = h.WithTrust(float64(given.trust))
			if err != nil {
				return asArgumentError(err)
			}
		}
		return giveText(h.Repair(goString(sentence)), out)
	})
}
