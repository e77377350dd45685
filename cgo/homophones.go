package main

// #include "model.h"
import "C"

import "errors"

func (m *model) homophones() (func(string) []string, error) {
	return nil, unsupported(errors.New("the model has no homophone sets"))
}

//export tpgo_stream_repair_homophones
func tpgo_stream_repair_homophones(handle C.uintptr_t, sentence C.tpi_text, out **C.char) C.tp_status {
	return withSentence(handle, sentence, func(s *stream, _ []string) error {
		_, err := s.model.homophones()
		return err
	})
}
