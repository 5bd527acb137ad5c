package main

import (
	"fmt"
	"log"
	"net"
	"net/http"
)

// This runs in place of the application's main, which has a fixed port.
func init() {
	db, err := open("app.db")
	if err != nil {
		log.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("http://%s/query\n", listener.Addr())
	log.Fatal(http.Serve(listener, newHandler(db)))
}
