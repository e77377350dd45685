package main

// #include "model.h"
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
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/pass2/homophone"
)

// A model is open for as long as its handle or any of its streams is.
type model struct {
	*twopass.Model
	c      *C.tp_model
	pinner runtime.Pinner
	users  atomic.Int64

	homophones func() (*homophone.Repairer, error) // made on first use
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
	C.tp_free(unsafe.Pointer(m.c))
	m.pinner.Unpin()
	return m.Close()
}

// pin keeps bytes where they are until the model is released, so that C may read them.
func (m *model) pin(data []byte) C.tpi_image {
	if len(data) == 0 {
		return C.tpi_image{}
	}
	m.pinner.Pin(&data[0])
	return C.tpi_image{data: (*C.uchar)(&data[0]), size: C.size_t(len(data))}
}

// describe makes the tp_model through which C reads the model.
func (m *model) describe() error {
	sections := (*build.Model)(m.Model).Sections()
	header := unsafe.Sizeof(C.tp_model{})
	block, err := allocate(header + uintptr(len(sections))*unsafe.Sizeof(C.tpi_named_image{}))
	if err != nil {
		return err
	}
	m.c = (*C.tp_model)(block)
	m.c.handle = C.uintptr_t(uintptr(block))
	m.c.sections = (*C.tpi_named_image)(unsafe.Add(block, header))
	m.c.section_count = C.size_t(len(sections))
	for i, section := range sections {
		entry := &unsafe.Slice(m.c.sections, len(sections))[i]
		copy(unsafe.Slice((*byte)(unsafe.Pointer(&entry.name)), len(entry.name)-1), section.Name)
		entry.image = m.pin(section.Data)
	}

	vocabulary := flat.NewReader(m.Vocabulary().Bytes())
	m.c.vocabulary_size = C.uint32_t(m.Vocabulary().Len())
	m.c.word_starts = (*C.uint32_t)(unsafe.Pointer(m.pin(flat.Get[byte](vocabulary)).data))
	m.c.word_text = m.pin(flat.Get[byte](vocabulary))
	if C.tpi_ngram_init(m.c) != C.TP_OK || C.tpi_network_init(m.c) != C.TP_OK {
		return errors.New(C.GoString(C.tp_last_error()))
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
		given, err := readOptions[C.tp_open_options](options, "TP_OPEN_OPTIONS_INIT")
		if err != nil {
			return err
		}
		var o twopass.OpenOptions
		var lock sync.Mutex
		var warnings []string
		if given != nil {
			o.Verify = given.verify != 0
			o.Encoding = C.GoString(given.encoding)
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

//export tpgo_model_open
func tpgo_model_open(path C.tpi_text, options C.tpi_bytes, out *C.uintptr_t) C.tp_status {
	return withOpenOptions(path, options, func(path string, o twopass.OpenOptions) (err error) {
		opened, err := twopass.Open(path, o)
		if err != nil {
			return err
		}
		m := &model{Model: opened}
		m.homophones = sync.OnceValues(func() (*homophone.Repairer, error) {
			return (*build.Model)(opened).NewRepairer("", homophone.Options{})
		})
		m.users.Store(1)
		defer func() {
			if *out == 0 { // also in a panic: a pinner that is dropped ends the process
				err = errors.Join(err, m.release())
			}
		}()
		if err := m.describe(); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		*out = models.addAt(m.c.handle, m)
		return nil
	})
}

//export tpgo_model_close
func tpgo_model_close(handle C.uintptr_t) C.tp_status { return models.free(handle, (*model).release) }

//export tpgo_word_id
func tpgo_word_id(handle C.uintptr_t, spelling C.tpi_text) (word C.tp_word) {
	guard(func() error {
		m, err := modelOf(handle)
		if err != nil {
			return err
		}
		if spelling == nil {
			return nullArgument("word")
		}
		id, _ := m.Vocabulary().Match(goString(spelling))
		word = C.tp_word(id)
		return nil
	})
	return word
}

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
