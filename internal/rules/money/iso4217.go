package money

import "strings"

// The currencies that Centavo knows, by their number of decimals. A stored amount
// means what it does by these lists, so no code ever leaves them or changes its
// decimals. One that ISO 4217 withdraws moves to the second.
var (
	current = byCode(map[int32]string{
		0: `BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF`,
		2: `AED AFN ALL AMD AOA ARS AUD AWG AZN BAM BBD BDT BMD BND BOB BOV BRL BSD BTN BWP BYN BZD CAD CDF CHE CHF CHW CNY COP COU CRC
			CUP CVE CZK DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GTQ GYD HKD HNL HTG HUF IDR ILS INR IRR JMD KES KGS KHR
			KPW KYD KZT LAK LBP LKR LRD LSL MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MXV MYR MZN NAD NGN NIO NOK NPR NZD PAB PEN
			PGK PHP PKR PLN QAR RON RSD RUB SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TOP TRY TTD TWD TZS
			UAH USD USN UYU UZS VED VES WST XAD XCD XCG YER ZAR ZMW ZWG`,
		3: `BHD IQD JOD KWD LYD OMR TND`,
		4: `CLF UYW`,
	})
	withdrawn = byCode(map[int32]string{
		2: `ANG BGN CUC HRK SLL ZWL`,
	})
)

func byCode(lists map[int32]string) map[Currency]int32 {
	digits := map[Currency]int32{}
	for n, codes := range lists {
		for code := range strings.FieldsSeq(codes) {
			digits[Currency(code)] = n
		}
	}
	return digits
}
