"""MATPOWER cases. Start at `convert`.

convert      what the matrices mean to a grid
matrices     the matrices as checked tables with named columns
mat_file     the matrices of a .mat file
m_file       the matrices of a .m file, which is interpreted and never run
statements   MATLAB source, split into statements
arithmetic   the expressions that a .m file may use
"""
