package payments

import "centavo/internal/engine/table"

// RefundKey returns where a refund is kept.
func RefundKey(id string) table.Key { return refundKey(id) }
