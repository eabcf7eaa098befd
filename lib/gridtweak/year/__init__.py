"""What each remedy saves in a year.

year       a grid's hours, each as a dispatch to be solved
scale      signs that the hours are in the wrong unit
congestion the savings in the cost of dispatch, exactly, from few solves
chances    how long each attack lasts, and which hours are sampled
cascades   the lines that each attack takes out, and how a remedy changes them
responses  what one hour then sheds, with no remedy and with each
unserved   the savings in unserved energy, from the last three
value      both savings together, for the best candidates
"""
