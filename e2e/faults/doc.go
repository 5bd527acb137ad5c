// Package faults holds the tests that kill, starve and cut off real server processes, and the soak benchmark.
package faults
