//go:build !linux

package main

func reportCrashesBriefly() {}
