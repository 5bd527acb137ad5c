package model

import "gorm.io/gorm"

// RelayScope serves one branch's orders. A change token is bound to this condition.
func (Order) RelayScope(db *gorm.DB) *gorm.DB {
	return db.Where("shop_orders.branch = ?", "north")
}
