module github.com/twopass/twopass

go 1.26.0
