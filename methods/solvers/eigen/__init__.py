"""The penalised eigenproblems of new.Sm and new.SmSp."""
