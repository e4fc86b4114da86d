-- The rows that schedules.ts reads. To write them again:
--   psql -qAt -f schedules.sql > schedules.json
-- Berlin's clocks go forward on Sunday, 30 March 2031.
set timezone = 'Europe/Berlin';

create temp table hours as
  select tstzrange(day + '9 hours', day + '17 hours') as during
  from generate_series(timestamptz '2031-03-24', '2031-04-04', '1 day') as day
  where extract(isodow from day) < 6;

create temp table tickets (id int, opened timestamptz, waits tstzmultirange);
insert into tickets values
  (1, '2031-03-28 14:30', '{}'),
  (2, '2031-03-28 14:30', '{[2031-03-28 16:00,2031-03-31 10:15:30.25)}'),
  (3, '2031-03-28 11:00', '{[2031-03-28 12:00,2031-03-28 13:00),[2031-03-31 09:30,)}');

create temp table bookings (person text, room text, during tstzrange);
insert into bookings values
  ('A', 'north', '[2031-03-31 09:00,2031-03-31 10:00)'),
  ('B', 'south', '[2031-03-31 09:30,2031-03-31 10:30)'),
  ('D', 'east',  '[2031-03-31 09:45,2031-03-31 15:00)'),
  ('C', 'north', '[2031-03-31 10:00,2031-03-31 11:00)'),
  ('A', 'south', '[2031-03-31 12:00,2031-03-31 13:10)'),
  ('B', 'north', '[2031-03-31 14:30,2031-03-31 16:00)');

select jsonb_pretty(jsonb_build_object(
  'hours', (select jsonb_agg(during order by during) from hours),
  'tickets', (select jsonb_agg(tickets order by id) from tickets),
  'bookings', (select jsonb_agg(bookings order by during) from bookings)
));
