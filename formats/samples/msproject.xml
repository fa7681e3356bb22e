<?xml version="1.0" encoding="UTF-8"?>
<Project xmlns="http://schemas.microsoft.com/project">
  <Title>Garden wall</Title>
  <StartDate>2027-03-01T08:00:00</StartDate>
  <CalendarUID>1</CalendarUID>
  <Calendars>
    <Calendar>
      <UID>1</UID><Name>Standard</Name><IsBaseCalendar>1</IsBaseCalendar>
      <Exceptions>
        <Exception>
          <TimePeriod><FromDate>2027-03-05T00:00:00</FromDate><ToDate>2027-03-05T23:59:00</ToDate></TimePeriod>
          <Name>Day off</Name><Type>1</Type><DayWorking>0</DayWorking>
        </Exception>
      </Exceptions>
    </Calendar>
  </Calendars>
  <Tasks>
    <Task>
      <UID>1</UID><ID>1</ID><Name>Dig and pour the footing</Name><OutlineLevel>1</OutlineLevel>
      <Duration>PT24H0M0S</Duration>
    </Task>
    <Task>
      <UID>2</UID><ID>2</ID><Name>Lay the bricks</Name><OutlineLevel>1</OutlineLevel>
      <Duration>PT40H0M0S</Duration>
      <Deadline>2027-03-19T17:00:00</Deadline>
      <PredecessorLink>
        <PredecessorUID>1</PredecessorUID><Type>1</Type><LinkLag>9600</LinkLag><LagFormat>7</LagFormat>
      </PredecessorLink>
    </Task>
  </Tasks>
</Project>
