package fulltext

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A rank that knows how rare a word is, as BM25 and MySQL's do, changes when any row is written. A walk by it would repeat
// rows and lose others. So this one has only BM25's other half. For each column and each wanted word it adds
//
//	weight × (1 − k ÷ (k + 100n)), in millionths
//
// where n is how many words of the column begin with that word, and k is the column's length plus 50. The last column
// weighs 1, and each earlier one 1 more. It is plain SQL on integers, and so the same in every database.
// Cursors hold ranks, so it must never change.

const (
	mostRanked        = 8
	mostRankedLetters = 24
	// beforeWords are the signs that, like a space, are taken to have the start of a word after them.
	beforeWords = "\n\t(['\"-/.,:@#"
)

func (r textSQL) putRank(s Statement, columns []string, q Query) {
	words, plus := rankedWords(q), separated(s, " + ")
	s.Put("(")
	for i, column := range columns {
		for _, word := range words {
			plus()
			s.Put(strconv.Itoa(len(columns)-i), " * (1000000 - ", r.million, " * (50 + ")
			r.putLength(s, column)
			s.Put(")", r.divide, "(50 + ")
			r.putLength(s, column)
			s.Put(" + 100 * ")
			r.putCount(s, column, word)
			s.Put("))")
		}
	}
	s.Put(")")
}

func rankedWords(q Query) (words []string) {
	for _, t := range q.apart() {
		letters := []rune(strings.ToLower(t.Typed))
		if word := string(letters[:min(len(letters), mostRankedLetters)]); len(words) < mostRanked && !slices.Contains(words, word) {
			words = append(words, word)
		}
	}
	return words
}

// putCount counts a word by how much shorter the text is without it. A few letters grow when they are made small, so
// the difference could be below 0.
func (r textSQL) putCount(s Statement, column, word string) {
	var capitals []rune
	for _, letter := range word {
		if capital := unicode.ToUpper(letter); r.foldsOnlyASCII && capital > unicode.MaxASCII && capital != letter && !slices.Contains(capitals, capital) {
			capitals = append(capitals, capital)
		}
	}
	s.Put("(abs(1 + ")
	r.putLength(s, column)
	s.Put(" - ", r.length, "(", strings.Repeat("replace(", len(beforeWords)+len(capitals)+1), "lower(", r.afterSpace[0])
	r.putText(s, column)
	s.Put(r.afterSpace[1], ")")
	for _, sign := range beforeWords {
		s.Put(", '", strings.ReplaceAll(string(sign), "'", "''"), "', ' ')")
	}
	for _, capital := range capitals {
		s.Put(", ")
		s.Bind(string(capital))
		s.Put(", ")
		s.Bind(string(unicode.ToLower(capital)))
		s.Put(")")
	}
	s.Put(", ")
	s.Bind(" " + word)
	s.Put(", '')))", r.divide, strconv.Itoa(len([]rune(word))+1), ")")
}
