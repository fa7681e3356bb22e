<?xml version="1.0" encoding="UTF-8"?>
<APIBusinessObjects xmlns="http://xmlns.oracle.com/Primavera/P6/V20.12/API/BusinessObjects">
  <Calendar>
    <ObjectId>1</ObjectId><Name>Five days</Name><Type>Global</Type><IsDefault>1</IsDefault>
    <StandardWorkWeek>
      <StandardWorkHours><DayOfWeek>Monday</DayOfWeek><WorkTime><Start>08:00:00</Start><Finish>15:59:00</Finish></WorkTime></StandardWorkHours>
      <StandardWorkHours><DayOfWeek>Tuesday</DayOfWeek><WorkTime><Start>08:00:00</Start><Finish>15:59:00</Finish></WorkTime></StandardWorkHours>
      <StandardWorkHours><DayOfWeek>Wednesday</DayOfWeek><WorkTime><Start>08:00:00</Start><Finish>15:59:00</Finish></WorkTime></StandardWorkHours>
      <StandardWorkHours><DayOfWeek>Thursday</DayOfWeek><WorkTime><Start>08:00:00</Start><Finish>15:59:00</Finish></WorkTime></StandardWorkHours>
      <StandardWorkHours><DayOfWeek>Friday</DayOfWeek><WorkTime><Start>08:00:00</Start><Finish>15:59:00</Finish></WorkTime></StandardWorkHours>
    </StandardWorkWeek>
  </Calendar>
  <Project>
    <ObjectId>1</ObjectId><Id>SHED</Id><Name>Garden shed</Name>
    <ActivityDefaultCalendarObjectId>1</ActivityDefaultCalendarObjectId>
    <PlannedStartDate>2027-03-01T08:00:00</PlannedStartDate><DataDate>2027-03-01T08:00:00</DataDate>
    <MustFinishByDate>2027-04-30T16:00:00</MustFinishByDate>
    <Activity>
      <ObjectId>101</ObjectId><Id>A100</Id><Name>Pour the slab</Name>
      <ProjectObjectId>1</ProjectObjectId><CalendarObjectId>1</CalendarObjectId>
      <Type>Task Dependent</Type><Status>Not Started</Status>
      <PlannedDuration>32</PlannedDuration><RemainingDuration>32</RemainingDuration><AtCompletionDuration>32</AtCompletionDuration>
      <StartDate>2027-03-01T08:00:00</StartDate><FinishDate>2027-03-04T16:00:00</FinishDate>
    </Activity>
    <Activity>
      <ObjectId>102</ObjectId><Id>A110</Id><Name>Build the façade</Name>
      <ProjectObjectId>1</ProjectObjectId><CalendarObjectId>1</CalendarObjectId>
      <Type>Task Dependent</Type><Status>Not Started</Status>
      <PlannedDuration>40</PlannedDuration><RemainingDuration>40</RemainingDuration><AtCompletionDuration>40</AtCompletionDuration>
      <StartDate>2027-03-08T08:00:00</StartDate><FinishDate>2027-03-12T16:00:00</FinishDate>
    </Activity>
    <Relationship>
      <ObjectId>1</ObjectId><Type>Finish to Start</Type><Lag>8</Lag>
      <PredecessorActivityObjectId>101</PredecessorActivityObjectId><SuccessorActivityObjectId>102</SuccessorActivityObjectId>
    </Relationship>
  </Project>
</APIBusinessObjects>
