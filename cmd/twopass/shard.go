package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// shardFlag is the value of --shard K/N. Both numbers are 0 without the flag.
type shardFlag struct{ index, count int }

func (s *shardFlag) Set(value string) error {
	k, n, _ := strings.Cut(value, "/")
	index, indexErr := strconv.Atoi(k)
	count, countErr := strconv.Atoi(n)
	if indexErr != nil || countErr != nil || index < 1 || index > count {
		return errors.New("give K/N with K from 1 to N, such as 3/8")
	}
	s.index, s.count = index, count
	return nil
}

func (s *shardFlag) String() string {
	if s.count == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.index, s.count)
}

func (*shardFlag) Type() string { return "K/N" }
