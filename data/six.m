function mpc = six
% An invented grid of six buses and twelve lines, for teaching. MIT licence.
%
% Its numbers were drawn at random, and this draw was kept because devices change its worst case.
% It is an illustration, and no evidence of how often that happens.
mpc.version = '2';
mpc.baseMVA = 100;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	138	1	1.1	0.9;
	2	2	0	0	0	0	1	1	0	138	1	1.1	0.9;
	3	1	60	0	0	0	1	1	0	138	1	1.1	0.9;
	4	1	80	0	0	0	1	1	0	138	1	1.1	0.9;
	5	1	50	0	0	0	1	1	0	138	1	1.1	0.9;
	6	1	70	0	0	0	1	1	0	138	1	1.1	0.9;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	150	0	0	0	1	100	1	200	0;
	2	110	0	0	0	1	100	1	150	0;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	1	2	0	0.4	0	30	0	0	0	0	1	-360	360;
	2	3	0	0.3	0	90	0	0	0	0	1	-360	360;
	1	3	0	0.3	0	90	0	0	0	0	1	-360	360;
	4	5	0	0.4	0	50	0	0	0	0	1	-360	360;
	5	6	0	0.3	0	60	0	0	0	0	1	-360	360;
	4	6	0	0.4	0	20	0	0	0	0	1	-360	360;
	1	4	0	0.4	0	60	0	0	0	0	1	-360	360;
	1	5	0	0.1	0	110	0	0	0	0	1	-360	360;
	2	5	0	0.1	0	70	0	0	0	0	1	-360	360;
	2	6	0	0.2	0	110	0	0	0	0	1	-360	360;
	3	6	0	0.2	0	30	0	0	0	0	1	-360	360;
	3	4	0	0.4	0	40	0	0	0	0	1	-360	360;
];
