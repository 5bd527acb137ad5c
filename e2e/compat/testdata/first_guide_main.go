package main

import (
	"fmt"
	"log"
	"net"
	"net/http"

	"gorm.io/driver/sqlite"
	"gorm.io/gorm"

	"example.com/app/store"
)

// This runs in place of the guide's main, which has a fixed port and no rows.
func init() {
	db, err := gorm.Open(sqlite.Open("app.db"))
	if err == nil {
		err = db.AutoMigrate(&store.User{}, &store.Post{})
	}
	if err == nil {
		err = db.Create(&store.User{Name: "Ada", Posts: []store.Post{{Title: "Keys"}, {Title: "Cursors"}, {Title: "Edges"}}}).Error
	}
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
