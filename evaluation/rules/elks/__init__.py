"""The rules of EU 2021/646, Annex I Part 2. Clause numbers here are that text's."""
