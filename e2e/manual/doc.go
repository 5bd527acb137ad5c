// Package manual holds the tests that keep the README and the manual true to what the program does.
package manual
