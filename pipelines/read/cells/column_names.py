"""The usual English and German names of columns, likeliest first, as `stem_of` gives them."""

import re


def _names(listed: str) -> tuple[str, ...]:
    return tuple(listed.split())


TIME = _names(
    "timestamp datetime dateandtime zeitstempel datumzeit datumuhrzeit zeitpunkt time zeit uhrzeit "
    "timeutc timestamputc localtime passagetime timeofday epoch unixtime elapsedtime elapsed t"
)
DATE = _names("date datum day tag jjjjmmtt yyyymmdd")
TIME_PARTS = {
    "year": _names("year jahr yyyy jjjj yr financialyear fiscalyear geschaeftsjahr fahrplanjahr"),
    "month": _names("month monat mon bezugsmonat"),
    "day": _names("day tag dd dayofmonth"),
    "day_of_year": _names("dayofyear doy julianday jday"),
    "hour": _names("hour stunde hr std hourofday"),
    "minute": _names("minute min minutes minuten"),
    "second": _names("second sec sekunde sek seconds sekunden"),
    "hundredths": _names("hundredths hundertstel centisecond"),
    "millisecond": _names("millisecond milliseconds millisekunde millisekunden msec ms"),
    "hhmm": _names("hhmm hourminute"),
    "hhmmss": _names("hhmmss"),
}
YEAR, MONTH = TIME_PARTS["year"], TIME_PARTS["month"]
# What numbers the rows, and so is neither a clock nor a gauge.
COUNTER = _names(
    "record recordno linenumber index idx sample samples sampleno samplenumber row no nr n scan "
    "unnamed0 lfdnr counter zaehler"
)
TRACK = _names("track gleis trackno tracknumber gleisnr")
DIRECTION = _names("direction richtung fahrtrichtung dir bound")
SPEED = _names("speed geschwindigkeit velocity geschw tempo v")
UNIT = _names("unit units einheit uom")

SENSOR = _names(
    "pier pfeiler girder traeger span bridge bruecke site station location standort position "
    "messstelle messpunkt logger loggerid node nodeid device deviceid sensor sensorid sensorname "
    "sensorno sensornr gauge gaugeid gage channel channelid channelname kanal variable"
)
# A column that has the values of all sensors.
VALUE = _names("value wert messwert reading strain microstrain dehnung stress spannung measurement")

STATION = _names(
    "station stationid site siteid zaehlstelle messstelle zst stationname stationno stationnumber "
    "sitename siteno sitenumber location standort scale waage messstation"
)
LANE = (*_names("lane spur fahrspur fahrstreifen laneno lanenumber fs"), *TRACK)
NUMBER = _names(
    "number vehicleid vehiclenumber vehicleno recordid record fahrzeugnr fzgnr nummer lfdnr"
)
# What ties the rows of one vehicle or train together.
VEHICLE = _names("vehicle veh vehid vehno fahrzeug fahrzeugid id")
TRAIN_NUMBER = _names("trainno trainnumber trainid zugnr zugnummer zugid headcode")
CLASS = _names("class vehicleclass klasse fahrzeugklasse fahrzeugtyp vehicletype")
AXLE_COUNT = _names(
    "axlecount axlescount numaxles naxles numberofaxles noofaxles achszahl achsanzahl "
    "anzahlachsen axles achsen nrofaxles axleno axle ax"
)
AXLE = _names("axle axleno axlenr axlenumber axleindex axleid achse achsnr achsnummer")
SIDE = _names("side seite wheel rad wheelside")
WAGON = _names(
    "wagon wagonno wagonnr wagonnumber wagonid wagonindex waggon wagen wagennr wagennummer car "
    "carno carnumber railcar"
)
WAGON_GAP = _names("wagongap wagenabstand distancetopreviouswagon")
GROSS = _names(
    "gross grossweight gvw gvm grossvehicleweight totalweight gesamtgewicht gesamtmasse "
    "bruttogewicht gwtot totalmass totalload total"
)
LENGTH = _names("length vehiclelength laenge fahrzeuglaenge gesamtlaenge wagonlength luep")
VALID = _names("valid isvalid gueltig ok")
ERROR = _names("error err errorcode errorflag invalid fehler fehlercode ungueltig")
# With a number these name one axle's column, and without one a list of all.
LOAD = _names(
    "load loads axleload axleloads axleweight axleweights achslast achslasten achsgewicht "
    "achsgewichte axlemass axlewt awt aw weight weights gewicht last w axle axles achse achsen"
)
WHEEL_LOAD = _names("wheelload wheelweight radlast wheel rad wl ww")
LEFT, RIGHT = _names("left l lt lft links li"), _names("right r rt rgt rechts re")
SPACING = _names(
    "spacing spacings axlespacing axlespacings axledistance axledistances achsabstand "
    "achsabstaende abstand abstaende distance distances dist space as sp s d"
)
# Distances from the first axle, or from the front of the vehicle.
POSITION = _names("position positions axleposition axlepositions achsposition pos offset offsets")

SECTION = _names("section linesection abschnitt streckenabschnitt bridge bruecke")
# A heading with one of these in it may name a place, or only a service that runs there.
PLACE = _names(
    "section abschnitt strecke line linie route segment corridor bridge bruecke bauwerk location "
    "standort station site zaehlstelle messstelle countpoint betriebsstelle"
)
TRAIN = _names("train traintype zugtyp zugart zuggattung zugkategorie category kategorie zug type")
COUNT = _names("count trains traincount passages numberoftrains anzahl anzahlzuege zuege zugzahl n")
ROAD_SECTION = (
    *SECTION,
    *_names("roadsection sectionid countpoint countpointid countsite zaehlstellennummer"),
    *STATION,
)
COUNTED_CLASS = (*CLASS, *_names("category kategorie fahrzeugart type"))
VEHICLE_COUNT = _names("count anzahl volume vehicles fahrzeuge kfz trucks lorries lkw hgv hgvs n")
TRUCK_PERCENT = _names(
    "truckpercent truckpercentage percenttrucks truckpct hgvpercent hgvpercentage truckshare "
    "svanteil lkwanteil schwerverkehrsanteil"
)
TONNES = _names(
    "tonnes grosstonnes tonnage bruttotonnen tonnen gross grossweight gesamtgewicht grosstonnage "
    "gesamtbelastung"
)
WEEK = _names(
    "week woche kw kalenderwoche isoweek weekno weeknumber weekstarting weekcommencing wochenbeginn"
)
QUARTER = _names("quarter quartal qtr")
PERIOD = _names("period periode zeitraum")
FROM = _names(
    "from von start begin beginn validfrom gueltigab gueltigvon datefrom fromdate startdate"
)
TO = _names("to bis end ende until validto validuntil gueltigbis dateto todate enddate")
TOTAL = _names("total all sum summe gesamt insgesamt alle alltrains totaltrains")
OPERATOR = _names(
    "operator operatorid operatorcode operatorname trainoperator railwayundertaking ru toc foc "
    "company carrier haulier evu evucode betreiber unternehmen eisenbahnverkehrsunternehmen"
)
SHIFT = _names("shift schicht")
# A heading with one of these in it is about the row or its export, and not about the trains.
REMARK = _names(
    "comment remark note status state version revision edition export created updated modified "
    "source file author user quality flag kommentar bemerkung hinweis stand quelle datei weekday "
    "wochentag"
)
# Words that stand in brackets after a name and are no unit.
NO_UNIT = {
    *LEFT,
    *RIGHT,
    *_names(
        "top bottom upper lower oben unten north south east west nord süd ost mid middle centre "
        "center mitte midspan flange web girder inner outer innen außen front rear vorn hinten "
        "avg average mean min max smp sample total gross both directions direction all filtered "
        "corrected calibrated compensated none na unitless unknown"
    ),
}

LETTERS = {name for name in (*TIME, *SPEED, *LOAD, *SPACING, *COUNT) if len(name) == 1}


def is_truck_percent(heading: str) -> bool:
    """Return whether a heading is one such as `Trucks (%)`, whose stem alone is that of a count."""
    return "%" in heading and bool(re.search(r"(?i)truck|lorr|hgv|lkw|heavy|\bsv\b", heading))
